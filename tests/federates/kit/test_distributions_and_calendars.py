import math
import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from federates.kit import distributions, units
from federates.kit.calendars import ShiftSpec, WeeklyCalendar


@pytest.mark.parametrize(
    ("written", "mean", "variance"),
    [
        ({"uniform": [2, "8 min"]}, 5, 3),
        ({"triangular": {"max": 6, "min": 0, "mode": "180 s"}}, 3, 1.5),
        ({"pert": [0, 3, 12]}, 4, 4 * 8 / 7),
        ({"Normal": {"Mean": 10, "SD": 2}}, 10, 4),
        ({"normal": [0, 1]}, math.sqrt(2 / math.pi), 1 - 2 / math.pi),
        ({"lognormal": [10, 3]}, 10, 9),
        ({"exponential": "2 h"}, 120, 120**2),
        ({"exponential": {"rate": "30 / h"}}, 2, 4),
        ({"exponential": {"rate": "0.5"}}, 2, 4),
        ({"gamma": {"shape": 3, "scale": 2}}, 6, 12),
        ({"erlang": {"k": 4, "mean": 8}}, 8, 16),
        ({"weibull": {"shape": 2, "scale": 1}}, math.sqrt(math.pi) / 2, 1 - math.pi / 4),
        ({"empirical": [1, 1, 4]}, 2, 2),
        ({"empirical": {"values": [0, 10], "weights": [9, 1]}}, 1, 9),
        ({"empirical": {"values": [6, 0, 3], "interpolate": True}}, 3, 3),
        ({"empirical": {"values": [0, 2, 4], "weights": [3, 1], "interpolate": True}}, 1.5, 1 / 3 + 3 / 4),
    ],
)
def test_draws_have_the_textbook_mean_and_variance(written, mean, variance):
    draw = distributions.read(written, "minute").sampler(np.random.default_rng(1))
    sample = [draw() for _ in range(40_000)]
    assert min(sample) >= 0
    assert distributions.read(written, "minute").mean == pytest.approx(mean)
    assert statistics.fmean(sample) == pytest.approx(mean, abs=4 * math.sqrt(variance / len(sample)))
    # The exponential has the heaviest tail here, which gives its variance a standard error of 1.4 %.
    assert np.var(sample) == pytest.approx(variance, rel=0.06)


@pytest.mark.parametrize(
    ("text", "minutes"), [("90 s", 1.5), ("2H", 120), ("1 h 30 min", 90), ("1e3 ms", 1 / 60), (".5 days", 720)]
)
def test_durations(text, minutes):
    assert units.duration(text, "minute") == minutes


spans = st.tuples(st.integers(0, 6), st.integers(0, 23), st.integers(0, 23))
questions = st.lists(st.tuples(st.integers(0, 400), st.integers(1, 60)), min_size=1, max_size=8)


@given(st.lists(spans, min_size=1, max_size=4), st.integers(0, 167), questions)
def test_a_calendar_agrees_with_counting_hour_by_hour(shifts, origin, questions):
    days = ["mon", "Tuesday", "WED", "thu", "fri", "sat", "sun"]
    specs = [ShiftSpec(days=days[day], hours=f"{first}:00 - {last:02}:00") for day, first, last in shifts]
    calendar = WeeklyCalendar.of(specs, origin * 3600, "hour")
    week = {(24 * day + first + n) % 168 for day, first, last in shifts for n in range((last - first) % 24 or 24)}
    working = [hour for hour in range(168 * 64) if (hour + origin) % 168 in week]
    for start, work in questions:
        ahead = [hour for hour in working if hour >= start]
        assert calendar.finish(start * 10**6, work * 10**6) == (ahead[work - 1] + 1) * 10**6
        assert calendar.worked(start * 10**6) == (len(working) - len(ahead)) * 10**6
        assert calendar.opens(start * 10**6) == ahead[0] * 10**6
        assert calendar.finish(start * 10**6, work * 10**6) == (ahead[work - 1] + 1) * 10**6


@pytest.mark.parametrize("hours", ["008:00-16:00", "08:00-16:00:00.0", "08:00-4:00 pm", "08:00-24:01"])
def test_a_shifts_hours_are_plain_times_of_day(hours):
    assert ShiftSpec(hours="8:00:30-24:00").hours == [(8 * 3600 + 30, 24 * 3600)]
    with pytest.raises(ValueError, match="is not a time of day"):
        ShiftSpec(hours=hours)
