"""The `input` section of a monitor: where records come from, and how they become periods."""

from datetime import date
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, PositiveInt, field_validator, model_validator

from monitor.errors import quoted
from monitor.keys import Duration, KafkaName, Names, Section
from monitor.periods.calendar import Calendar
from monitor.records.settings import Dialect, Fields, RecordFormat, TimeUnit


class Limits(Section):
    record_bytes: PositiveInt = 16 * 2**20
    series: PositiveInt = 250_000  # in one panel
    panels: PositiveInt = 10_000  # in one owned topic or partition
    open_periods: PositiveInt = 20_000  # in one panel
    open_values: PositiveInt = 10_000_000  # in one panel's open periods together

    def batch(self) -> int:
        """The most records to give an engine at once. Each may open a period that waits for another partition."""
        return max(self.open_periods // 2, 2000)


DateOrder = Literal["day-first", "month-first"]
DecimalMark = Literal["point", "comma"]
Layout = Literal["wide", "long", "rows"]
Frequency = Literal["day", "week", "month", "quarter", "half", "year"]


class FileLimits(Section):
    """Past any of these a file is refused. Each lies well above real use."""

    cell: PositiveInt = 10**6  # characters
    line: PositiveInt = 2**25  # characters
    columns: PositiveInt = 500_000
    empty_rows: PositiveInt = 2_000_000  # in one run; a spreadsheet may export all its 1,048,576
    skipped_rows: PositiveInt = 100_000  # comments, footers and the like, in one table
    unpacked: PositiveInt = 100  # times the packed size
    values: PositiveInt = 250_000_000  # times by series, with the missing ones: 2 GB
    document: PositiveInt = 2**28  # bytes of what is read whole
    workbook: PositiveInt = 2**31  # bytes of memory to open one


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
    limits: FileLimits = FileLimits()


class Releases(Section):
    """When a release closes a period."""

    quorum: Annotated[float, Field(gt=0, le=1)] = 0.75  # of the expected series
    close_after: Duration | None = None  # past the period's end; by default two periods
    start: date | None = None  # earlier releases close nothing, and so count as part of the first


class Input(Section):
    topic: KafkaName | None = None
    partitioned_by: Literal["series", "panel"] = "series"
    spread: bool = False
    format: RecordFormat = "auto"
    fields: Fields = Fields()
    file: FileOptions = FileOptions()
    include: Names | None = None
    exclude: Names = ()
    invert: Names = ()
    period: str = "exact"
    timezone: str = "UTC"
    time_unit: TimeUnit = "auto"
    cadence: Literal["auto", "once", "ticks"] = "auto"
    grace: Duration = 0.0
    idle: Duration | None = None
    settle: Duration = 2.0
    stale_after: Annotated[Duration, Field(gt=0)] | None = None
    releases: Releases | None = None
    limits: Limits = Limits()

    @field_validator("releases", mode="before", json_schema_input_type=Releases | bool | None)
    @classmethod
    def _switch_releases(cls, keys: object) -> object:
        return {} if keys is True else None if keys is False else keys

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
        if self.spread and self.fields.panel:
            raise ValueError(
                "spread is for one panel, so it cannot go with fields.panel: "
                "to share several panels among instances, key their records by panel and set partitioned_by: panel"
            )
        if self.spread and self.releases:
            raise ValueError("spread cannot go with releases, which have no ticks to reduce: every vintage counts")
        return self

    @property
    def split(self) -> bool:
        """Whether the topic's partitions are handed out one by one."""
        return self.spread or self.partitioned_by == "panel"

    def dialect(self) -> Dialect:
        largest = min(self.limits.record_bytes, 2**62)
        return Dialect(self.fields, ZoneInfo(self.timezone), self.time_unit, largest, self.releases is not None)

    def calendar(self) -> Calendar:
        return Calendar(self.period, ZoneInfo(self.timezone))
