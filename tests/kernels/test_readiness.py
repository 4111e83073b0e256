"""Once `compile_kernels` has returned, no kernel is left to compile. Only a new process can show that."""

import gc
import json

import pytest
from numba.core.dispatcher import Dispatcher

from monitor.engine import Engine
from monitor.engine.kernels import compile_kernels
from monitor.files.messages import as_rows
from monitor.records.batch import Batch, Record
from tests.support.feeds import cycles, settings
from tests.support.forking import completed
from tests.support.markets import REGIMES, SERIES_OPTIONS, STRESS, returns

CASES = {
    "symbols": (
        lambda: cycles(periods=45, series=100),
        {"detector": {"regimes": "auto", "anchors": ["falling"], "zeros": "lrem", "min_series": 80}, "alerts": []},
    ),
    "factor": (returns, REGIMES | {"detector": {"starts": 1, "iterations": 5}}),
    "stress": (returns, STRESS | {"detector": {"route": "viterbi", "factors": 2, "iterations": 5}}),
    "relative": (returns, STRESS | {"detector": {"switching": "relative", "iterations": 5}}),
    "series": SERIES_OPTIONS["three series"],
}


def loaded():
    gc.unfreeze()  # or those imported before the fork would not be listed
    kernels = [each for each in gc.get_objects() if isinstance(each, Dispatcher)]
    return {f"{each.__name__}{signature}" for each in kernels for signature in each.signatures}


def print_late_kernels(case):
    assert not loaded()
    make, keys = CASES[case]
    compile_kernels([monitor := settings(**keys)])
    ready, engine, kinds = loaded(), Engine("m", monitor), set()
    assert ready
    for _, payload in as_rows(make(), None):
        engine.accept(Batch.of(Record(payload)))
        kinds |= {event["type"] for event in engine.drain()}
    print(json.dumps({"late": sorted(loaded() - ready), "filtered": "update" in kinds}))


@pytest.mark.parametrize("case", CASES)
def test_a_ready_monitor_has_every_kernel_that_it_needs(case):
    result = completed(print_late_kernels, case)
    assert result.returncode == 0, result.stderr
    assert json.loads(result.stdout) == {"late": [], "filtered": True}
