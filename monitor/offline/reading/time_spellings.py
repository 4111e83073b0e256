"""The spellings of one date, month, quarter or time of day."""

import re
from datetime import date, datetime, time

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), start=1)
    for spelling in (name, name[:3], name[:4])
}
_PARTS = {
    "Y": r"(?P<year>[12]\d{3})",
    "y": r"(?P<year>[12]\d{3}|\d\d)",
    "m": r"(?P<month>\d\d?)",
    "name": r"(?P<month>[a-z]{3,9})\.?",
    "d": r"(?P<day>\d\d?)(?:st|nd|rd|th)?",
    "q": r"(?P<quarter>[1-4])",
    "weekday": r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?",
    "clock": r"(?:(?:T|,? +)(?P<clock>\d\d?:?\d\d.*))?",
}
_SPELLINGS = [
    (kind, re.compile(template.format(**_PARTS), re.IGNORECASE))
    for kind, template in [
        ("date", r"{Y}[-/.]{m}[-/.]{d}{clock}"),
        ("date", r"(?P<first>\d\d?)[-/.](?P<second>\d\d?)[-/.]{y}{clock}"),
        ("date", r"{weekday}{d}\.?[- /]?{name}[- /]?{y}{clock}"),
        ("date", r"{weekday}{name}[- ]{d}(?:, ?|[- ]){y}{clock}"),
        ("date", r"{Y}[- /]{name}[- /]{d}{clock}"),
        ("date", r"{Y}(?P<month>\d\d)(?P<day>\d\d)[T ](?P<clock>.+)"),
        ("month", r"{Y}(?:[-/]|[- ]?M){m}"),
        ("month", r"{m}[-/.]{Y}"),
        ("month", r"{name}[- /]?{y}"),
        ("month", r"{Y}[- /]?{name}"),
        ("quarter", r"{Y}[- /:]?Q{q}"),
        ("quarter", r"Q{q}[- /]?{Y}"),
        ("quarter", r"{q}Q[- ]?{y}"),
    ]
]
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?P<rest>:\d\d(?::\d\d(?:[.,]\d+)?)?|\d\d(?:\d\d)?) ?(?P<half>[AP]M)? ?"
    r"(?:(?:Z|UTC|GMT)?(?P<offset>[-+]\d\d(?::?\d\d)?)|(?P<utc>Z|UTC|GMT))?"
)
NUMERIC_TIME = re.compile(r"-?\d{4,19}(?:[.,]\d+)?|0(?:\.0)?")

Fields = dict[str, str]  # the groups of a spelling; "first" and "second" are day and month in either order


def split_time(text: str) -> tuple[str, Fields] | None:
    """The kind of period that the text spells, and its fields."""
    for kind, pattern in _SPELLINGS:
        if match := pattern.fullmatch(text):
            fields = match.groupdict(default="")
            month = fields.get("month", "1")
            if month.isdigit() or month.lower() in _MONTHS:
                return kind, fields
    return None


def is_time(text: str) -> bool:
    """Whether the text has the shape of a time. 2024-02-31 has."""
    return bool(split_time(text) or NUMERIC_TIME.fullmatch(text))


def build_time(fields: Fields, day_first: bool) -> date:
    """The start of the period, as a datetime if it has a time of day. Raises ValueError."""
    month, day = fields.get("month", "1"), fields.get("day", "1")
    if "first" in fields:
        day, month = (fields["first"], fields["second"])[:: 1 if day_first else -1]
    if "quarter" in fields:
        month = str(3 * int(fields["quarter"]) - 2)
    start = date(_year(fields["year"]), _MONTHS.get(month.lower()) or int(month), int(day))
    return datetime.combine(start, _clock(fields["clock"])) if fields.get("clock") else start


def _year(text: str) -> int:
    year = int(text)
    # The gap stops a history that starts before 1950 from being folded into this century.
    if 40 <= year < 50:
        raise ValueError(f"the year may be 19{year} or 20{year} and needs four digits")
    return year if year >= 100 else year + (2000 if year < 40 else 1900)


def _clock(text: str) -> time:
    match = _CLOCK.fullmatch(text.upper())
    if not match or (match["half"] and int(match["hour"]) > 12):
        raise ValueError("the time of day must be like 14:30, 2:30 PM or 14:30:00+01:00")
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "PM" else 0)
    return time.fromisoformat(f"{hour:02}{match['rest']}{'Z' if match['utc'] else match['offset'] or ''}")
