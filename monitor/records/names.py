"""The names of panels and series. Each is interned once, and travels as its number."""

import secrets
from collections.abc import Sequence

import numpy as np

from kernels import LONGEST_NAME
from kernels.jit import Bytes, Ints
from kernels.names import PANELS, Index, Name, intern_all
from kernels.sifting import IGNORED, MISNAMED, WATCHED
from kernels.tables import Pool
from monitor.records.settings import Selection
from monitor.records.spellings import composed, spellings_in

_SPARE = 2**16  # names, of which each 256 bytes count as one more


def end_to_end(texts: Sequence[str]) -> tuple[Bytes, Ints]:
    """Texts in UTF-8 with a byte to spare, and their bounds."""
    encoded = [text.encode(errors="surrogatepass") for text in texts]
    return np.frombuffer(bytearray().join([*encoded, b"\0"]), np.uint8), np.cumsum([0, *map(len, encoded)])


class Names:
    """A series is numbered within its panel: two panels' `a` have different numbers.

    Each Unicode form of a name has a number too, and `same` leads from it to the form that is in use.
    """

    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        self._pool = Pool(Name())
        self.texts: dict[int, str] = {}
        self.standing = np.empty(0, np.int8)  # of each series: WATCHED, IGNORED or MISNAMED
        self.same = np.empty(0, np.int64)
        self.respelt = False  # whether `same` has ever led to another number
        self._spellings: dict[str | None, dict[str, str]] = {}  # by panel, or None for all; then by composed form
        self._unresolved: list[int] = []  # whose `same` is yet to be found
        self._outdated = False  # whether that holds for all
        self._swept = 0
        self._rebuild(np.empty(0, np.int64), 0)

    def _rebuild(self, kept: Ints, room: int) -> None:
        """Start a new index of these names, which keep their numbers, with `room` bytes for more."""
        pool, (text, bounds) = self._pool, end_to_end([self.texts[number] for number in kept.tolist()])
        unused = np.setdiff1d(np.arange(len(pool.array)), kept)
        pool.free = np.concatenate([[len(pool.array)], unused[::-1], kept[::-1]])
        slots = np.full(2 << len(pool.array).bit_length(), -1)
        state = np.array([0, secrets.randbits(32), -1])
        self.index = Index(pool.array, pool.free, slots, np.empty(len(text) + room, np.uint8), state)
        intern_all(self.index, pool.array["scope"][kept], text, bounds, kept.copy())
        self.standing, self._described = np.resize(self.standing, len(pool.array)), len(unused)
        self.same = np.append(self.same, np.arange(len(self.same), len(pool.array)))

    def keep_spellings(self, data: object, panel: str | None = None) -> None:
        """Names are used in their composed form, but those in `data` as it spells them, so that it still applies."""
        if found := spellings_in(data):
            self._spellings.setdefault(panel, {}).update(found)
            self._outdated = True

    def resolve(self) -> None:
        """Bring `same` up to date. Call this before using it."""
        if self._outdated:
            self._unresolved, self._outdated = list(self.texts), False
        while self._unresolved:
            numbers, self._unresolved = self._unresolved, []
            scopes = self._pool.array["scope"][numbers].tolist()
            for scope, number in sorted(zip(scopes, numbers, strict=True)):  # panels come first
                text, home = self.texts[number], scope if scope == PANELS else int(self.same[scope])
                own = self._spellings.get(self.texts.get(home), {})
                usual = own.get(key := composed(text)) or self._spellings.get(None, {}).get(key, key)
                same = number if (usual, home) == (text, scope) else int(self.numbers([usual], home)[0])
                self.same[number], self.respelt = same, self.respelt or same != number

    def describe_new(self) -> None:
        """Call this when a kernel has interned names."""
        index, free = self.index, int(self.index.free[0])
        for number in index.free[free + 1 : self._described + 1][::-1].tolist():  # a panel before its series
            name = self._pool.rows[number]
            text = index.spellings[name.start : name.start + name.size].tobytes().decode(errors="surrogatepass")
            self.texts[number], watched = text, self._selection.watches(text)
            self.standing[number] = IGNORED if not watched else WATCHED if 0 < len(text) <= LONGEST_NAME else MISNAMED
            if not (text.isascii() and self.texts.get(name.scope, "").isascii()):
                self._unresolved.append(number)
        self._described = free

    def grow(self, text: int) -> None:
        """Call this when a kernel found no room for the names in so many bytes, and then run it again."""
        self.describe_new()
        self._pool.reserve(len(self.texts) + 64)
        self._rebuild(np.array(list(self.texts), np.int64), text + int(self.index.state[0]))

    def numbers(self, texts: Sequence[str], scope: int = PANELS) -> Ints:
        numbers, (text, bounds) = np.empty(len(texts), np.int64), end_to_end(texts)
        while not intern_all(self.index, np.full(len(texts), scope), text, bounds, numbers):
            self.grow(len(text))
        self.describe_new()
        return numbers

    def of(self, numbers: Ints) -> tuple[str, ...]:
        return tuple(map(self.texts.__getitem__, numbers.tolist()))

    @property
    def overgrown(self) -> bool:
        """Whether to sweep. Names that are ignored, refused or gone would otherwise fill the memory."""
        return len(self.texts) + int(self.index.state[0]) // 256 > 2 * self._swept + _SPARE

    def sweep(self, kept: Ints) -> None:
        self.texts = dict(zip(kept.tolist(), self.of(kept), strict=True))
        self._rebuild(kept, 0)
        self.same = np.arange(len(self.same))
        self._outdated = self._outdated or self.respelt or bool(self._unresolved)
        self._swept = len(kept) + int(self.index.state[0]) // 256
