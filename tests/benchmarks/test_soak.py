"""The soak's verdict."""

import pytest

from benchmarks.soak import Sample, problems

STEADY = Sample(memory=300_000_000, files=28, disk=1_500_000, live=100_000, kept=0.1)


def test_filling_up_and_one_spike_are_no_growth():
    samples = [STEADY._replace(memory=200_000_000, live=10), *[STEADY] * 8, STEADY._replace(memory=400_000_000)]
    assert list(problems(samples)) == []


@pytest.mark.parametrize(
    ("field", "step", "problem"),
    [
        ("memory", 3_000_000, "memory grew"),
        ("files", 1, "open files grew"),
        ("disk", 500_000, "the state topic grew"),
        ("live", 10_000, "the live state grew"),
        ("kept", 0.08, "not compacted"),
    ],
)
def test_steady_growth_fails(field, step, problem):
    samples = [STEADY._replace(**{field: getattr(STEADY, field) + tenth * step}) for tenth in range(10)]
    [found] = problems(samples)
    assert problem in found
