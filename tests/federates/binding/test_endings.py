"""Runs that end when nothing is left to do, or when a model says so, against plain SimPy's `env.run`."""

import random

import pytest
import simpy

import cotakt
from benchmarks.faults import disturbances
from tests.helpers import call, json_of, run_inline, start, wait_until, write, write_scenario

MODEL = """
    import random

    def press(federate, parts):
        draw = random.Random(1)
        federate.figure("now", lambda: federate.env.now)
        for number in range(parts):
            yield federate.env.timeout(draw.uniform(0.5, 2.5))
            yield federate.outbox("b").put(number)

    def paint(federate, stop_at):
        env, draw, done, finished = federate.env, random.Random(2), federate.env.event(), []
        if stop_at:
            federate.stop_when(done)
        busy = federate.gauge("busy")
        federate.figure("now", lambda: env.now)
        federate.figure("finished", lambda: len(finished))
        while True:
            yield federate.inbox("b").get()
            busy.set(1)
            yield env.timeout(draw.uniform(0.5, 2))
            busy.set(0)
            finished.append(env.now)
            if len(finished) == stop_at:
                done.succeed()

    def alarm(federate, at):
        federate.stop_when(federate.env.timeout(at))

    def metronome(federate, beat=1):
        beats = []
        federate.figure("beats", lambda: len(beats))
        def count():
            while True:
                yield federate.env.timeout(beat)
                beats.append(federate.env.now)
        federate.env.process(count())
"""


def line(folder, delay=0, stop_at=0, parts=12, capacity=None, **rest):
    write(folder / "model.py", MODEL)
    return {
        "until": "idle",
        "buffers": {"b": {"from": "press", "to": "paint", "delay": delay, "capacity": capacity}},
        "federates": {
            "press": {"model": "model:press", "settings": {"parts": parts}},
            "paint": {"model": "model:paint", "settings": {"stop_at": stop_at}},
        },
    } | rest


def plain_line(delay=0, stop_at=0, parts=12, capacity=None, warmup=0, until=None):
    """The end, the parts that were put and those that were finished, and the painter's share of busy time."""
    env, put, spells = simpy.Environment(), [], []
    store, done, places = simpy.Store(env), env.event(), capacity and simpy.Container(env, capacity, capacity)

    def later(action):
        yield env.timeout(delay)
        action()

    def press(draw):
        for number in range(parts):
            yield env.timeout(draw.uniform(0.5, 2.5))
            if places:
                yield places.get(1)
            put.append(number)
            env.process(later(lambda: store.put("part")))

    def paint(draw):
        while True:
            yield store.get()
            if places:
                env.process(later(lambda: places.put(1)))
            spells.append([env.now, None])
            yield env.timeout(draw.uniform(0.5, 2))
            spells[-1][1] = env.now
            if len(spells) == stop_at:
                done.succeed()

    env.process(press(random.Random(1)))
    env.process(paint(random.Random(2)))
    env.run(until=until or (done if 0 < stop_at <= parts else None))
    busy = sum(max(last or env.now, warmup) - max(first, warmup) for first, last in spells)
    return env.now, len(put), sum(last is not None for _, last in spells), busy / (env.now - warmup)


def assert_as_plain(result, expected, status="finished"):
    end, stored, finished, busy = expected
    assert (result["status"], result["end_time"], result["buffers"]["b"]["stored"]) == (status, end, stored)
    assert result["kpis"]["press"] == {"now": end}
    assert result["kpis"]["paint"] == {"now": end, "finished": finished, "busy": pytest.approx(busy, rel=1e-12)}


@pytest.mark.parametrize("stop_at", [0, 5])
@pytest.mark.parametrize(("delay", "capacity"), [(0, None), (0, 1), (7.3, None), (7.3, 3)])
def test_the_end_and_the_figures_are_those_of_plain_simpy(tmp_path, delay, capacity, stop_at):
    result = run_inline(tmp_path, line(tmp_path, delay, stop_at, capacity=capacity, warmup=4), out=None)
    assert_as_plain(result.to_json(), plain_line(delay, stop_at, capacity=capacity, warmup=4))
    assert result.warnings == []


def test_so_they_are_in_processes(tmp_path):
    result = run_inline(tmp_path, line(tmp_path, 7.3), mode="processes", out=None)
    assert_as_plain(result.to_json(), plain_line(7.3))


@pytest.mark.campaign
@pytest.mark.parametrize("stop_at", [0, 5])
def test_so_they_are_for_federates_that_are_started_one_by_one(tmp_path, server, stop_at):
    path, flags = write_scenario(tmp_path, line(tmp_path, 7.3, stop_at)), ["--rti", server.address, "--json"]
    federates = [start("federate", path, name, *flags, cwd=tmp_path) for name in ("press", "paint")]
    collected = json_of(call("manager", "collect", path, *flags, cwd=tmp_path))
    assert_as_plain(collected, plain_line(7.3, stop_at))
    for process in federates:
        assert '"status": "finished"' in process.communicate(timeout=60)[0]


def test_a_stop_comes_before_an_until_that_is_later_and_not_after_one_that_is_earlier(tmp_path):
    for until, expected in ((1000, plain_line(stop_at=5)), (4.25, plain_line(until=4.25))):
        assert_as_plain(run_inline(tmp_path, line(tmp_path, stop_at=5, until=until), out=None).to_json(), expected)


def test_a_run_that_is_idle_before_its_stop_ends_there_with_a_warning(tmp_path):
    result = run_inline(tmp_path, line(tmp_path, stop_at=99))
    assert_as_plain(result.to_json(), plain_line())
    assert result.warnings == ['The run ended before the event for which "paint" would have stopped it.']


def test_a_run_that_ends_within_its_warm_up_says_so(tmp_path):
    result = run_inline(tmp_path, line(tmp_path, warmup=500))
    assert result.warnings == ["The run ended within its warm-up, so nothing was measured."]
    assert (result.end_time, result.buffers["b"].mean_level) == (plain_line()[0], None)
    assert "busy" not in result.kpis["paint"]


def functions(folder, until="idle", **models):
    write(folder / "model.py", MODEL)
    federates = {name: {"model": f"model:{model}", "settings": settings} for name, (model, settings) in models.items()}
    return {"until": until, "federates": federates}


@pytest.mark.parametrize(
    ("first", "second", "beats"), [(2.5, 7, 2), (7, 2.5, 2), (1 / 3, 1 / 3, 0), (0, 1, 0), (3, 3 + 1e-12, 3)]
)
def test_the_earlier_of_two_stoppers_ends_the_run_and_the_others_finish_that_instant(tmp_path, first, second, beats):
    scenario = functions(tmp_path, a=("alarm", {"at": first}), b=("alarm", {"at": second}), c=("metronome", {}))
    result = run_inline(tmp_path, scenario, out=None)
    assert (result.status, result.end_time, result.kpis["c"]) == ("finished", min(first, second), {"beats": beats})


def test_a_model_that_never_goes_idle_says_which_process_keeps_it_going(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("federates.binding.runner.REMINDER_SECONDS", 0)
    run_inline(tmp_path, functions(tmp_path, a=("alarm", {"at": 0.5}), c=("metronome", {})), out=None)
    assert '"c" still has work at time 0, in "count". If that never ends, nor will this run' in caplog.text


def test_one_that_outruns_the_clock_is_an_error(tmp_path):
    with pytest.raises(cotakt.RunFailed, match=r'"c" failed at time 4000000000000: .* give "until" a time'):
        run_inline(tmp_path, functions(tmp_path, c=("metronome", {"beat": 1e12})), out=None)


@pytest.mark.campaign
@pytest.mark.parametrize("stop_at", [0, 9])
def test_pauses_and_steps_change_nothing(tmp_path, stop_at):
    path = write_scenario(tmp_path, line(tmp_path, 0.3, stop_at))
    with disturbances.managed_run(tmp_path, path, "--no-report") as (manager, finish):
        manager.pause(5)
        manager.start()
        status = manager.wait_for("paused")
        assert (status.until, [each.time for each in status.federates]) == (None, [5, 5])
        assert [manager.step().state for _ in range(3)] == ["paused"] * 3
        # A pause that the run never comes to must not hold it up.
        manager.pause(1000)
        assert_as_plain(finish()[0], plain_line(0.3, stop_at))


@pytest.mark.campaign
def test_the_manager_stops_a_run_that_has_no_until(tmp_path):
    path = write_scenario(tmp_path, line(tmp_path, 0.3, stop_at=10**9, parts=10**9))
    with disturbances.managed_run(tmp_path, path, "--no-report", "--out", "out") as (manager, finish):
        manager.start()
        wait_until(lambda: all(each.time > 20 for each in manager.status().federates))
        manager.stop()
        result, _ = finish()
    assert_as_plain(result, plain_line(0.3, parts=10**9, until=result["end_time"]), "stopped")
    replayed = json_of(call("replay", tmp_path / "out", "paint", "--json"))
    assert (replayed["status"], replayed["kpis"]["paint"]) == ("stopped", result["kpis"]["paint"])
