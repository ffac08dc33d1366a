"""Functions that meet in every way are killed, restarted and replayed, and give what an unbroken run gives."""

import pytest

from tests.helpers import call, json_of, run_inline, write

MODEL = """
    import os, pathlib, psutil, simpy

    def mortal(federate, deaths):
        '''A function that kills this process at each of the named places, the first time that it gets there.'''
        def reach(place):
            mark = pathlib.Path(__file__).with_name(f"died-{federate.name}-{place}")
            if place in deaths and not mark.exists():
                mark.touch()
                psutil.Process().kill()
        federate.at_end(lambda: reach("end"))
        federate.figure("now", lambda: federate.env.now)
        return reach

    def lift(federate, priority, time):
        with federate.resource("crane").request(priority) as turn:
            try:
                yield turn
                yield federate.env.timeout(time)
            except simpy.Interrupt:
                federate.record("preempted")

    def maker(federate, deaths):
        reach, draw = mortal(federate, deaths), federate.random("maker")
        for number in range(12):
            yield from lift(federate, 1, draw.uniform(0.5, 2))
            yield federate.outbox("parts").put({"number": number})
            reach(number)
            for _ in range(2):
                yield federate.outbox("orders").put(draw.random())
            yield federate.outbox("glue").put(draw.uniform(1, 2))
            federate.value("made").set(number)

    def user(federate, deaths, stops):
        reach, draw, seen = mortal(federate, deaths), federate.random("user"), federate.tally("seen")

        def work():
            for number in range(10):
                part = yield federate.inbox("parts").get()
                order = yield federate.inbox("orders").get()
                yield federate.inbox("glue").get(1)
                yield federate.env.timeout(draw.uniform(0.1, 1))
                reach(number)
                yield from lift(federate, 0, draw.uniform(0.1, 1))
                seen.add(part["number"] + order + federate.value("made").get())

        process = federate.env.process(work())
        if stops:
            federate.stop_when(process)

    def giver(federate):
        yield federate.outbox("parts").put(1)

    def taker(federate):
        reach = mortal(federate, ["last"])
        yield federate.inbox("parts").get()
        reach("last")
"""
ENDINGS = {"until": (15.1, False), "idle": ("idle", False), "stop": ("idle", True)}


def workshop(folder, ending, delay, deaths=((), ())):
    folder.mkdir(exist_ok=True)
    write(folder / "model.py", MODEL)
    (until, stops), link = ENDINGS[ending], {"from": "maker", "to": "user", "delay": delay}
    return {
        "until": until,
        "buffers": {
            "parts": link | {"capacity": 3},
            "orders": link | {"kind": "priority", "initial": [0.5, 0.25]},
            "glue": link | {"kind": "container", "capacity": 9.5, "initial": 0.5},
        },
        "resources": {"crane": {"kind": "preemptive", "users": ["maker", "user"], "delay": delay}},
        "values": {"made": link | {"initial": -1}},
        "federates": {
            "maker": {"model": "model:maker", "settings": {"deaths": deaths[0]}},
            "user": {"model": "model:user", "settings": {"deaths": deaths[1], "stops": stops}},
        },
    }


def outcome(result):
    return result.status, result.end_time, result.digest, result.kpis, result.buffers, result.resources, result.values


def assert_each_replays(result):
    for name in result.kpis:
        alone = json_of(call("replay", result.folder, name, "--json"))
        assert (alone["status"], alone["end_time"]) == ("finished", result.end_time)
        assert alone["kpis"] == {name: result.kpis[name]}


@pytest.mark.parametrize("delay", [0, 0.3])
@pytest.mark.parametrize("ending", ENDINGS)
def test_each_federate_replays_alone(tmp_path, ending, delay):
    result = run_inline(tmp_path, workshop(tmp_path, ending, delay))
    assert result.resources["crane"].preempted > 0
    assert_each_replays(result)


@pytest.mark.campaign
@pytest.mark.parametrize(("ending", "delay"), [("idle", 0.3), ("stop", 0)])
def test_kills_in_mid_run_and_at_the_end_change_nothing(tmp_path, ending, delay):
    whole, broken = tmp_path / "whole", tmp_path / "broken"
    expected = run_inline(whole, workshop(whole, ending, delay))
    result = run_inline(broken, workshop(broken, ending, delay, ([3, "end"], [4, "end"])), mode="processes")
    assert sum("was restarted" in warning for warning in result.warnings) == 4
    assert outcome(result) == outcome(expected)
    for table in ("events.csv", "buffers.csv", "shared-resources.csv", "shared-values.csv"):
        assert (result.folder / table).read_bytes() == (expected.folder / table).read_bytes()
    assert_each_replays(result)


@pytest.mark.campaign
def test_a_kill_in_the_last_step_of_an_idle_run_does_not_move_its_end(tmp_path):
    write(tmp_path / "model.py", MODEL)
    federates = {name: {"model": f"model:{name}"} for name in ("giver", "taker")}
    buffers = {"parts": {"from": "giver", "to": "taker", "delay": 2.5}}
    result = run_inline(tmp_path, {"until": "idle", "buffers": buffers, "federates": federates}, mode="processes")
    assert (result.end_time, len(result.warnings)) == (2.5, 1)
