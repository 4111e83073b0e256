"""Two things to tell the compiler about a recursion whose every step waits for the one before."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


def _on_stack(_: Any, count: Any) -> Any:
    """The address of `count` floats, for `numba.carray`. No other array overlaps them, so they stay in registers."""

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_data_type(types.float64), count.literal_value)

    return types.CPointer(types.float64)(count), generate


def _rarely(_: Any, condition: Any) -> Any:
    """The condition, as a branch that the next step need not wait for."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        truth = cgutils.bool_t
        expect = builder.module.declare_intrinsic("llvm.expect", [truth], ir.FunctionType(truth, [truth, truth]))
        return builder.call(expect, [arguments[0], cgutils.false_bit])

    return types.boolean(types.boolean), generate


on_stack: Any = intrinsic(prefer_literal=True)(_on_stack)
rarely: Any = intrinsic(_rarely)
