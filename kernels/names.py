"""A hash table that gives each name a number, so that nothing after it compares texts."""

from ctypes import Structure
from typing import NamedTuple

from kernels.jit import Bytes, Ints, lean_kernel, lean_part
from kernels.places import byte, unsigned
from kernels.tables import Table, row

PANELS = -1  # the scope of panels' names; a series' is its panel's number


@row
class Name(Structure):
    scope: int
    start: int  # in the spellings
    size: int
    place: int  # of its latest value in a batch, to notice a doubled key
    follower: int  # the name that came after it last time, or -1


class Index(NamedTuple):
    names: Table[Name]
    free: Ints  # see Pool
    slots: Ints  # a name's number or -1; a power of two, and at least twice as many as there are names
    spellings: Bytes
    state: Ints  # the bytes of `spellings` in use, the hash's seed, and the latest name or -1


@lean_part
def same(left: Bytes, at: int, right: Bytes, other: int, size: int) -> bool:
    i = 0
    while i < size and byte(left, at + i) == byte(right, other + i):
        i += 1
    return i == size


@lean_part
def _slot(index: Index, scope: int, text: Bytes, at: int, size: int) -> int:
    """The one that holds a name, or else the empty one where it belongs. The hash is FNV-1a."""
    slot = (index.state[1] + scope * 0x9E3779B1) & 0xFFFFFFFF
    for i in range(at, at + size):
        slot = (slot ^ byte(text, i)) * 16777619 & 0xFFFFFFFF
    slot = (slot ^ slot >> 15) & len(index.slots) - 1
    while index.slots[unsigned(slot)] >= 0:
        name = index.names[unsigned(index.slots[unsigned(slot)])]
        if name.scope == scope and name.size == size and same(index.spellings, name.start, text, at, size):
            break
        slot = slot + 1 & len(index.slots) - 1
    return int(slot)


@lean_part
def intern(index: Index, scope: int, text: Bytes, at: int, end: int) -> int:
    """A name's number; -1 if it is new and there is no room."""
    latest = index.state[2]
    guess = index.names[unsigned(latest)].follower if latest >= 0 else -1
    if guess >= 0:  # feeds keep their order, and the slots of a wide panel outgrow the processor's caches
        name = index.names[unsigned(guess)]
        if name.scope == scope and name.size == end - at and same(index.spellings, name.start, text, at, end - at):
            index.state[2] = guess
            return int(guess)
    slot, used = _slot(index, scope, text, at, end - at), index.state[0]
    if index.slots[slot] < 0 and index.free[0] and used + end - at <= len(index.spellings):
        index.slots[slot] = index.free[index.free[0]]
        index.free[0] -= 1
        name = index.names[index.slots[slot]]
        name.scope, name.start, name.size, name.place, name.follower = scope, used, end - at, 0, -1
        for i in range(end - at):
            index.spellings[used + i] = byte(text, at + i)
        index.state[0] += end - at
    index.state[2] = index.slots[slot]
    if latest >= 0:
        index.names[unsigned(latest)].follower = index.slots[slot]
    return int(index.slots[slot])


@lean_kernel
def intern_all(index: Index, scopes: Ints, text: Bytes, bounds: Ints, numbers: Ints) -> bool:
    """Number the names that lie between successive bounds. False if there is no room."""
    for i in range(len(numbers)):
        numbers[i] = intern(index, scopes[i], text, bounds[i], bounds[i + 1])
        if numbers[i] < 0:
            return False
    return True
