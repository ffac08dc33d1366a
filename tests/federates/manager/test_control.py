import random
import threading
import time

import pytest

import cotakt
from benchmarks.faults import disturbances
from cotakt import Federate, LocalRti, Manager, errors
from tests.helpers import SHOP, call, command, json_of, start, wait_until

LINE = {"until": 600, "warmup": 10}


def undisturbed(scenario, params):
    return cotakt.run(scenario, params=params, mode="inline")


def test_the_commands_hold_pause_step_resume_and_stop_a_run(tmp_path):
    with disturbances.managed_run(tmp_path, "three-station-line", *disturbances.flags_for(LINE)) as (manager, finish):

        def order(*words):
            status = json_of(call("manager", *words, "--rti", manager.address, "--json"))
            return status["state"], {each["time"] for each in status["federates"]}

        status = json_of(call("manager", "status", "--rti", manager.address, "--json"))
        assert [(each["name"], each["time"], each["waiting_for"]) for each in status["federates"]] == [
            (f"station{number}", 0, []) for number in (1, 2, 3)
        ]
        assert all(each["host"] and each["pid"] > 0 for each in status["federates"])
        assert order("pause", "--at", "2 h") == ("waiting", {0})
        order("start")
        manager.wait_for("paused")
        assert order("status") == ("paused", {120})
        assert order("step", "--by", "30 s") == ("paused", {120.5})
        assert (
            "station2 is paused at time 120.5 (process" in command("manager", "status", "--rti", manager.address).stdout
        )
        assert order("stop") == ("stopped", {120.5})
        stopped, _ = finish()
    assert manager.launcher.returncode == 0
    # A stopped run is the run that ends there.
    expected = undisturbed("three-station-line", LINE | {"until": 120.5}).to_json()
    assert (stopped["status"], stopped["end_time"]) == ("stopped", 120.5)
    assert [stopped[key] for key in ("digest", "kpis", "buffers")] == [
        expected[key] for key in ("digest", "kpis", "buffers")
    ]


def test_a_stop_in_mid_run_gives_the_run_that_ends_there(tmp_path):
    params = {"until": "400 d", "warmup": 100}
    with disturbances.managed_run(tmp_path, "motor-factory", *disturbances.flags_for(params)) as (manager, finish):
        manager.start()
        wait_until(lambda: min(each.time for each in manager.status().federates) > 2000)
        assert manager.stop().state == "stopped"
        stopped, _ = finish()
    expected = undisturbed("motor-factory", params | {"until": stopped["end_time"]})
    assert (stopped["digest"], stopped["kpis"]) == (expected.digest, expected.kpis)


@pytest.mark.campaign
def test_a_run_can_be_stopped_before_its_start(tmp_path):
    with disturbances.managed_run(tmp_path, "motor-factory") as (manager, finish):
        manager.stop()
        assert {"status": "stopped", "end_time": 0}.items() <= finish()[0].items()


@pytest.mark.campaign
def test_random_pauses_and_steps_change_no_digest(tmp_path):
    params = {"until": 12000}
    result = disturbances.with_pauses(tmp_path, "motor-factory", params, 10, random.Random(1))
    assert result["digest"] == undisturbed("motor-factory", params).digest


@pytest.mark.campaign
def test_a_manager_that_dies_harms_nothing(tmp_path):
    with disturbances.managed_run(tmp_path, "three-station-line", *disturbances.flags_for(LINE)) as (manager, finish):
        other = start("manager", "console", "--rti", manager.address, "--collect", "three-station-line", cwd=tmp_path)
        other.stdout.readline()
        manager.pause(300)
        manager.start()
        other.kill()
        other.communicate()
        manager.wait_for("paused")
        manager.resume()
        assert finish()[0]["digest"] == undisturbed("three-station-line", LINE).digest


@pytest.fixture(params=["open", "closed"])
def steppers(request):
    """Two Python federates that step for ever, by 2 and by 5, each in its own thread; and their manager."""
    rti, steps = LocalRti(), {"a": [], "b": []}
    members = list(steps) if request.param == "closed" else None
    federates = [Federate(rti, "f", name, SHOP, lookahead=1, members=members) for name in steps]

    def step_on(federate, size):
        with federate:
            while True:
                steps[federate.name].append(federate.advance_to(federate.time + size).time)
                time.sleep(0.001)

    manager = Manager(rti)
    manager.pause(11)
    threads = [threading.Thread(target=step_on, args=pair) for pair in zip(federates, (2, 5), strict=True)]
    for thread in threads:
        thread.start()
    manager.wait_for("paused")
    yield manager, steps
    manager.stop()
    for thread in threads:
        thread.join()
    assert manager.status().state == "stopped"


def test_a_step_goes_through_the_next_instant(steppers):
    manager, steps = steppers
    assert (steps["a"][-1], steps["b"][-1]) == (10, 10)
    reached = [(manager.step().federates[0].time, steps["a"][-1], steps["b"][-1]) for _ in range(3)]
    assert reached == [(14, 12, 10), (15, 14, 10), (16, 14, 15)]


def test_a_pause_takes_hold_of_federates_that_grant_themselves(steppers):
    manager, steps = steppers
    manager.resume()
    with pytest.raises(errors.FederationNotPaused):
        manager.step()
    wait_until(lambda: len(steps["a"]) > 50)
    [at] = {each.time for each in manager.pause().federates}
    assert steps["a"][-1] < at <= steps["a"][-1] + 2
    assert steps["b"][-1] < at <= steps["b"][-1] + 5


def test_a_paced_run_is_never_ahead_of_the_wall_clock(steppers):
    manager, steps = steppers
    began = time.monotonic()
    manager.pace(50)
    manager.resume()
    wait_until(lambda: steps["a"][-1] >= 60)
    assert steps["a"][-1] - 11 <= 50 * (time.monotonic() - began) + 2


def test_a_manager_is_told_what_it_cannot_do(server):
    address = str(server.address)
    assert json_of(call("manager", "status", "--rti", address, "--json"))["federates"] == []
    assert "no federation yet" in call("manager", "start", "--rti", address).stderr
    with Federate(address, "one", "a", SHOP), Federate(address, "two", "a", SHOP):
        assert "Name one" in call("manager", "status", "--rti", address).stderr
        done = call("manager", "pause", "--at", "2 h", "--federation", "one", "--rti", address)
        assert (done.returncode, done.stderr) == (
            2,
            "--at: this federation has named no time unit. Give a plain number.\n",
        )
    with Manager(address, "one") as manager, pytest.raises(errors.FederationStopped, match="has finished"):
        manager.pause()


def busy_and_idle(rti):
    busy, idle = (Federate(rti, "f", name, SHOP, lookahead=1e6) for name in ("busy", "idle"))
    manager = Manager(rti)
    manager.pause(100)
    idle.request_advance(50_000, next_event=True)
    busy.advance_to(99)
    return busy, manager


def test_a_new_pace_counts_from_the_time_of_the_run_and_not_from_an_idle_federate(server):
    busy, manager = busy_and_idle(str(server.address))
    manager.pace(1)
    busy.request_advance(99.1)
    assert busy.wait_for_grant(20).time == 99.1


def test_a_pause_for_a_time_that_is_past_leaves_a_paused_run_where_it_is():
    busy, manager = busy_and_idle(LocalRti())
    busy.request_advance(200)
    assert {each.time for each in manager.pause(10).federates} == {100}


def test_a_latecomer_cannot_hold_a_run_that_is_under_way():
    rti = LocalRti()
    busy, manager = busy_and_idle(rti)
    Federate(rti, "f", "late", SHOP, lookahead=1e6)._session.call("hold")
    assert manager.status().state == "running"
    assert busy.advance_to(99.5).time == 99.5
