"""A run warns when its figures cannot be trusted, and only then."""

import numpy as np
import pytest

import cotakt
from cotakt import examples
from cotakt.results.answers.trust import keeps_growing, unsettled_slices
from federates.kit.course import SLICES, Course
from tests.helpers import as_campaign, write, write_scenario

GROWS, WARMUP, IDLE = "A queue keeps growing", "The warm-up is too short", "stood idle for much of the run"


def kinds(result):
    return [next((kind for kind in (GROWS, WARMUP, IDLE) if kind in text), text) for text in result.warnings]


def queue(folder, source, station, buffer=None, **rest):
    factory = {"model": "factory", "buffers": {"q": buffer or {}}}
    factory |= {"sources": {"s": {"output": "q"} | source}, "stations": {"saw": {"input": "q"} | station}}
    return cotakt.run(write_scenario(folder, {"until": 2000, "federates": {"f": factory}} | rest), mode="inline")


@pytest.mark.parametrize("every", [0.98, {"exponential": 0.8}])
def test_a_buffer_that_keeps_growing_is_named_with_the_station_that_needs_more(tmp_path, every):
    [warning] = queue(tmp_path, {"every": every}, {"time": 1}).warnings
    assert warning.startswith(f'{GROWS}: the items in buffer "q"')
    assert warning.endswith('Add capacity at "saw", or send less.')


@pytest.mark.parametrize(
    ("example", "params", "what"),
    [
        ("dock-queue", {"doors": 2, "until": 300}, "the trucks that wait for a door"),
        ("gear-box", {"designers": 1}, "the open orders"),
    ],
)
def test_so_are_the_queues_of_other_models(example, params, what):
    assert any(GROWS in text and what in text for text in cotakt.run(example, params=params, mode="inline").warnings)


def test_a_queue_that_is_long_but_steady_is_not(tmp_path):
    assert kinds(queue(tmp_path, {"every": {"exponential": 1.2}}, {"time": {"exponential": 1}})) == []


@pytest.mark.parametrize(
    ("source", "station", "buffer"),
    [
        ({"every": 2}, {"time": 300, "machines": 200}, None),
        ({"every": 2}, {"time": 1}, {"initial": 200}),
        ({"every": 1}, {"time": 2}, {"capacity": 200}),
    ],
)
def test_a_warmup_that_is_too_short_is_warned_of_until_it_is_as_advised(tmp_path, source, station, buffer):
    result = queue(tmp_path, source, station, buffer)
    assert kinds(result) == [WARMUP]
    advised = result.warnings[0].partition('"warmup: ')[2].partition('"')[0]
    assert kinds(queue(tmp_path, source, station, buffer, warmup=advised)) == []


def test_a_long_idle_rest_is_warned_of_until_the_run_ends_with_its_work(tmp_path):
    source = {"every": 2, "limit": 100}
    [warning] = queue(tmp_path, source, {"time": 1}).warnings
    assert warning.startswith(f'"f" {IDLE}: from 3.3 h')
    assert kinds(queue(tmp_path, source, {"time": 1}, until="idle")) == []


def test_a_pause_between_rare_orders_or_over_the_weekend_is_no_idle_rest(tmp_path):
    assert kinds(queue(tmp_path, {"every": 1200}, {"time": 1})) == []
    week = {"until": "7 d", "shifts": {"day": {"days": "mon-thu", "hours": "08:00-16:00"}}}
    assert kinds(queue(tmp_path, {"every": 9, "shift": "day"}, {"time": 5, "shift": "day"}, **week)) == []


def test_a_shop_that_waits_for_room_for_good_is_shown_as_blocked(tmp_path):
    shop = {"model": "factory", "buffers": {"q": {"capacity": 2}}, "stores": {"shelf": {"input": "q", "capacity": 98}}}
    shop["stations"] = {"saw": {"output": "q", "time": 1}}
    result = cotakt.run(write_scenario(tmp_path, {"until": 1000, "federates": {"f": shop}}), mode="inline")
    assert result.shares_of_shifts("f", "saw")["blocked"] == pytest.approx(1 - 101 / 1000)
    assert ["It waits for room." in text for text in result.warnings] == [True]


def test_a_batch_that_drains_needs_no_warmup_and_a_long_delay_is_no_growing_queue(tmp_path):
    assert kinds(queue(tmp_path, {"limit": 2400}, {"time": 1})) == []
    assert GROWS not in kinds(queue(tmp_path, {"every": 10}, {"time": 1}, {"delay": 1800}))


def test_a_model_that_never_worked_is_warned_of(tmp_path):
    [warning] = queue(tmp_path, {"every": 1, "start": 3000}, {"time": 1}).warnings
    assert "no station did any work" in warning


def test_so_is_a_history_that_ends_early(run, tmp_path):
    write(tmp_path / "sales.csv", "quantity\n" + "5\n" * 10)
    result = run("""
        time_unit: day
        until: 100
        chain:
          period: 1
          strategy: make-to-order
          members:
            planner: {role: planner}
            mill: {role: source, provides: part}
            shop: {role: consumer, demand: {part: {history: sales.csv}}}
    """)
    assert [text[:42] for text in result.warnings] == ['The demand of "shop" ends at time 10, so t']


def test_a_setting_without_effect_is_among_the_results_warnings(tmp_path):
    with pytest.warns(cotakt.InputWarning):
        result = queue(tmp_path, {"every": 2}, {"time": 1, "setup": {"time": 5}}, {"type": "part"})
    assert ["has no effect" in text for text in result.warnings] == [True]


def test_a_study_gives_a_warning_once_whatever_its_figures(tmp_path):
    study = cotakt.study("dock-queue", params={"doors": 2, "until": 100}, replications=3, workers=1)
    assert [text[:38] for text in study.warnings] == [f"In 3 of 3 runs: {GROWS}:"]
    assert study.points[0].bottleneck == {"federate": "dc", "station": "doors", "n": 3, "is_limit": True}


@pytest.mark.parametrize("example", [as_campaign(name) for name in examples.bundled() if "java" not in name])
def test_no_example_has_a_warning(example):
    assert cotakt.run(example, mode="inline").warnings == []


def test_steady_queues_are_seldom_taken_for_unsteady():
    """Waiting times of the M/M/1 queue at a load of 0.85, by Lindley's recursion."""
    chance, alarms = np.random.default_rng(0), 0
    for _ in range(300):
        walk = np.cumsum(chance.exponential(1, 3200) - chance.exponential(1 / 0.85, 3200))
        course = (walk - np.minimum.accumulate(np.minimum(walk, 0))).reshape(SLICES, -1).mean(axis=1).tolist()
        alarms += keeps_growing(course) or bool(unsettled_slices(course))
    assert alarms < 300 * 0.05


@pytest.mark.parametrize("end", [100, 4097, 10**12])
def test_a_course_has_the_means_of_a_ramp_however_long_it_is(end):
    course, area, step = Course(0), 0, end / 1600
    for number in range(1600):
        if (number + 1) * step >= course.next_mark:
            course.hold(number, number * step, area, (number + 1) * step)
        area += number * step
    assert course.means(area, end) == pytest.approx([100 * number + 49.5 for number in range(SLICES)], abs=3)
