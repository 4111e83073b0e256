"""The kernels that read JSON, numbers and times, against Python's own. `make fuzz` runs the first test at length."""

import random
from datetime import UTC
from zoneinfo import ZoneInfo

import pytest

from monitor.records.batch import Record
from monitor.records.decoding import Decoder
from monitor.records.settings import Dialect, Fields, Selection
from monitor.records.times import parse_time, parse_times
from monitor.times import rfc3339
from tests.fuzz.records import check
from tests.records import naive
from tests.support.decoding import decoded
from tests.support.seeds import seeds

DIALECT = Dialect(Fields(), UTC, "auto", 2**24)
NEW_YORK = ZoneInfo("America/New_York")


def outcomes(*payloads):
    found = decoded(Decoder("m", DIALECT, Selection()), list(map(Record, payloads)))
    return [(readings, [fault.code for fault in faults]) for readings, faults in found]


def test_random_records_are_read_as_python_reads_them():
    for seed in seeds(150):
        check(random.Random(seed))


def test_a_record_cut_short_anywhere_is_refused_and_does_not_run_into_the_next():
    whole = '[{"series":"é\\u00e9\\ud83d\\udcc8", "time":"2008-10", "value":-1.5e3, "x":[true,null,{}]}]'.encode()
    payloads = [part for cut in range(len(whole)) for part in (whole[:cut], whole[cut:])]
    assert outcomes(*payloads) == [naive.decode(Record(payload), DIALECT) for payload in payloads]
    assert outcomes(whole)[0][0][0].values == {"éé\U0001f4c8": -1500}


@pytest.mark.parametrize(("depth", "code"), [(200, "bad_shape"), (201, "too_deep"), (10**5, "too_deep")])
def test_nesting_has_a_limit(depth, code):
    assert outcomes(b"[" * depth + b"1" + b"]" * depth) == [([], [code])]


@pytest.mark.parametrize(
    ("written", "unit", "meant"),
    [
        (20081001, "auto", "2008-10-01T04:00:00Z"),
        (20081001.0, "auto", "2008-10-01T04:00:00Z"),
        (20081301, "auto", "1970-08-21T10:08:21Z"),
        (20081001, "s", "1970-08-21T10:03:21Z"),
        (14153, "days", "2008-10-01T04:00:00Z"),
        ("14153", "days", "2008-10-01T04:00:00Z"),
        (-1, "days", "1969-12-31T05:00:00Z"),
        (86_400_000, "ms", "1970-01-02T00:00:00Z"),
        (1_500_000, "us", "1970-01-01T00:00:01.500000Z"),
        (1222819200_123456_789, "ns", "2008-10-01T00:00:00.123456Z"),
        ("2008-10-01", "ms", "2008-10-01T04:00:00Z"),
        ("2008-10-01 12:30:00.25 +02:00", "auto", "2008-10-01T10:30:00.250000Z"),
        ("2008-10-01T12:30.5Z", "auto", "2008-10-01T12:30:30Z"),
        ("2008-10-01 12:30:15:250", "auto", "2008-10-01T16:30:15.250000Z"),
        ("20081001T123015250Z", "auto", "2008-10-01T12:30:15.250000Z"),
        ("2008-10-01T12:30:15.+02:00", "auto", "2008-10-01T10:30:15Z"),
    ],
)
def test_numbers_are_read_in_their_unit_and_dates_are_local(written, unit, meant):
    assert rfc3339(parse_time(written, NEW_YORK, unit)) == meant


@pytest.mark.parametrize("clock", ["12:30:15.", "12:30:15:", "12:30:150", "123015:25", "12:30:Z", "12301"])
def test_a_broken_time_of_day_is_refused(clock):
    with pytest.raises(ValueError, match="is not ISO 8601"):
        parse_time(f"2008-10-01T{clock}", UTC)


def test_a_number_spells_a_date_however_it_is_written():
    """Java writes a double of this size with an exponent."""
    numbers = b"20081001", b"2.0081001E7", b"200810010e-1"
    found = outcomes(*(b'{"series": "a", "value": 1, "time": %s}' % number for number in numbers))
    assert [rfc3339(reading.time) for (reading,), _ in found] == ["2008-10-01T00:00:00Z"] * 3


def test_local_times_around_a_change_of_the_clocks():
    texts = [f"2024-{day}T{hour:02}:30" for day in ("03-09", "03-10", "11-03", "11-04") for hour in range(24)]
    assert parse_times(texts, NEW_YORK).tolist() == [naive.time(text, NEW_YORK) for text in texts]


def test_a_kafka_timestamp_is_in_milliseconds_whatever_the_unit():
    decoder = Decoder("m", Dialect(Fields(time="$timestamp"), UTC, "days", 2**24), Selection())
    (((reading,), _),) = decoded(decoder, [Record(b'{"series": "a", "value": 1}', timestamp=1500)])
    assert rfc3339(reading.time) == "1970-01-01T00:00:01.500000Z"
