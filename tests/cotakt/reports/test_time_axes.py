from datetime import datetime

import numpy as np
import pytest

from cotakt.reports.clock import Clock
from cotakt.reports.series import Series

MONDAY = datetime(2027, 1, 4, 6)
WEEKDAYS = [(24 * day + first, 24 * day + last) for day in range(5) for first, last in ((2, 6), (7, 11))]
"""In hours from 06:00: 08:00 to 12:00, and 13:00 to 17:00."""


def test_nights_breaks_and_weekends_take_no_room():
    clock = Clock(14 * 24, "hour", MONDAY).in_shifts(WEEKDAYS)
    assert clock.positions(np.array([0, 3, 6.5, 8, 20, 27, 130, 171])).tolist() == [0, 1, 4, 5, 8, 9, 40, 41]
    assert [clock.words(time) for time in clock.times(np.array([0, 4, 8.5, 40]))] == [
        "Mon 4 Jan 2027 08:00",
        "Mon 4 Jan 2027 13:00",
        "Tue 5 Jan 2027 08:30",
        "Mon 11 Jan 2027 08:00",
    ]
    axis = clock.axis()
    assert (axis["range"], axis["tickvals"]) == ([0, 80], list(range(0, 80, 8)))
    assert axis["ticktext"][::2] == ["Mon 4 Jan", "Wed 6 Jan", "Fri 8 Jan", "Tue 12 Jan", "Thu 14 Jan"]


def test_without_dates_days_are_counted():
    clock = Clock(72, "hour", second_of_day=6 * 3600).in_shifts(WEEKDAYS)
    assert (clock.axis()["ticktext"], clock.words(27.5)) == (["day 1", "day 2", "day 3"], "day 2, 09:30")


@pytest.mark.parametrize(("end", "spans"), [(20, WEEKDAYS), (500, []), (500, [(0, 168)]), (30, [(40, 50)])])
def test_all_time_is_shown_if_there_is_no_night_or_no_work(end, spans):
    assert Clock(end, "hour").in_shifts(spans) == Clock(end, "hour")


@pytest.mark.parametrize("spans", [[], WEEKDAYS])
@pytest.mark.parametrize("count", [40, 9000])
def test_slices_agree_with_a_look_at_every_minute(spans, count):
    rng, end = np.random.default_rng(count), 14 * 24 * 60
    clock = Clock(end, "minute").in_shifts([(60 * first, 60 * last) for first, last in spans])
    times, values = (
        np.append(0, np.sort(rng.choice(end - 1, count, replace=False) + 1)),
        rng.integers(99, size=count + 1),
    )
    series = Series(clock)
    for piece in np.array_split(np.arange(count + 1), 7):
        series.extend(times[piece], values[piece])

    minutes = [m for m in range(end) if not spans or any(first <= m / 60 % 168 < last for first, last in spans)]
    seen = values[np.searchsorted(times, minutes, "right") - 1]
    slices = series.slices(3)
    expected = np.split(seen, slices.edges[1:-1].astype(int))
    assert slices.means == pytest.approx([each.mean() for each in expected])
    assert series.at_edges().tolist() == [*seen[clock.edges[:-1].astype(int)], values[-1]]
    lows, highs = np.array([(each.min(), each.max()) for each in expected]).T
    # What happens between shifts widens the band of the next slice.
    assert ((slices.lows <= lows).all(), (slices.highs >= highs).all()) == (True, True)
    assert spans or (slices.lows.tolist(), slices.highs.tolist()) == (lows.tolist(), highs.tolist())


def test_a_series_has_no_mean_before_its_first_value():
    series = Series(Clock(240, "minute"))
    series.add(4, 6)
    series.add(5, 8)
    assert np.array_equal(series.slices(3).means[:3], [np.nan, 7, 8], equal_nan=True)
