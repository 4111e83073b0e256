"""The `input` section of a monitor: where records come from, and how they become periods."""

from typing import Literal, Self
from zoneinfo import ZoneInfo

from pydantic import PositiveInt, field_validator, model_validator

from monitor.errors import quoted
from monitor.panel.periods import Calendar
from monitor.settings.base import Duration, KafkaName, Name, Names, Section

FROM_KEY = "$key"
FROM_TIMESTAMP = "$timestamp"


class Fields(Section):
    """Where each item is found in a record. A dot steps into a nested object."""

    series: Name = "series"
    time: Name = "time"
    value: Name = "value"
    values: Name = "values"
    partial: Name = "partial"
    panel: Name | None = None

    @model_validator(mode="after")
    def _check_sources(self) -> Self:
        special = {"series": FROM_KEY, "panel": FROM_KEY, "time": FROM_TIMESTAMP}
        for item, path in self:
            if path in (FROM_KEY, FROM_TIMESTAMP) and special.get(item) != path:
                raise ValueError(f"{item} cannot be {path}: $key gives series or panel, $timestamp gives time")
        return self


class Limits(Section):
    record_bytes: PositiveInt = 16 * 2**20
    series: PositiveInt = 250_000  # in one panel
    panels: PositiveInt = 10_000  # in one owned topic or partition
    open_periods: PositiveInt = 20_000  # in one panel
    open_values: PositiveInt = 10_000_000  # in one panel's open periods together


DateOrder = Literal["day-first", "month-first"]
DecimalMark = Literal["point", "comma"]
Layout = Literal["wide", "long", "rows"]
Frequency = Literal["day", "week", "month", "quarter", "half", "year"]


class FileOptions(Section):
    """How to read a file, where its content does not settle it. Each key has a flag of the same name."""

    sheet: str | None = None
    table: PositiveInt | None = None
    layout: Layout | None = None
    time_column: Names = ()
    series_column: Names = ()
    value_column: Names = ()
    frequency: Frequency | None = None
    missing: Names = ()
    dates: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None


class Input(Section):
    topic: KafkaName | None = None
    partitioned_by: Literal["series", "panel"] = "series"
    fields: Fields = Fields()
    file: FileOptions = FileOptions()
    include: Names | None = None
    exclude: Names = ()
    invert: Names = ()
    period: str = "exact"
    timezone: str = "UTC"
    cadence: Literal["auto", "once", "ticks"] = "auto"
    grace: Duration = 0.0
    idle: Duration | None = None
    settle: Duration = 2.0
    limits: Limits = Limits()

    @field_validator("period")
    @classmethod
    def _check_period(cls, period: str) -> str:
        Calendar(period, ZoneInfo("UTC"))
        return period

    @field_validator("timezone")
    @classmethod
    def _check_timezone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{quoted(name)} is not a time zone: use a name like America/New_York") from None
        return name

    @model_validator(mode="after")
    def _check_partitioning(self) -> Self:
        if self.partitioned_by == "panel" and self.fields.panel is None:
            raise ValueError("partitioned_by: panel needs fields.panel, the field that names a record's panel")
        return self

    def calendar(self) -> Calendar:
        return Calendar(self.period, ZoneInfo(self.timezone))
