"""What the user may state where a file does not settle it."""

from dataclasses import dataclass
from typing import Literal

DateOrder = Literal["day-first", "month-first"]
DecimalMark = Literal["point", "comma"]


@dataclass(frozen=True)
class ReadOptions:
    """The flags --encoding, --dates and --decimal. None leaves the choice to the file's content."""

    encoding: str | None = None
    dates: DateOrder | None = None
    decimal: DecimalMark | None = None
