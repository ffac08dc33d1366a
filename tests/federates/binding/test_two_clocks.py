"""A function that keeps exact time, joined to a partner that counts in ticks. All times are worked by hand."""

import dataclasses
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

import cotakt
from cotakt.launch.alone import run_alone
from cotakt.launch.collector import Collector
from cotakt.scenario import load
from rti.client.remote import Dial
from rti.protocol.errors import FederationStopped
from tests.helpers import (
    SHOP,
    SHOP_FED,
    but_for_idling,
    call,
    free_port,
    json_of,
    rows,
    run_inline,
    start,
    times,
    write,
    write_scenario,
)
from tests.simulators import Simulator, frame, update

MODEL = """
    def give(federate, times, stop=None, buffer="b"):
        if stop:
            federate.stop_when(federate.env.timeout(stop))
        for number, time in enumerate(times):
            federate.env.process(put_at(federate, number, time, buffer))

    def put_at(federate, number, time, buffer):
        yield federate.env.timeout(time)
        yield federate.outbox(buffer).put("part")
        federate.figure(f"put {number}", federate.env.now)

    def take(federate, times):
        for number, time in enumerate(times):
            federate.env.process(get_at(federate, number, time))

    def get_at(federate, number, time):
        yield federate.env.timeout(time)
        yield federate.inbox("b").get()
        federate.figure(f"got {number}", federate.env.now)
"""
THIRD = 1 / 3
DELAYS = pytest.mark.parametrize("delay", [0, 2])


def pair(folder, function, moments, partner, delay, until=20, capacity=1, **settings):
    write(folder / "model.py", MODEL)
    ends = {"from": "own", "to": "other"} if function == "give" else {"from": "other", "to": "own"}
    own = {"model": f"model:{function}", "settings": {"times": moments} | settings}
    buffer = ends | {"type": "part", "capacity": capacity, "delay": delay}
    return {"until": until, "buffers": {"b": buffer}, "federates": {"own": own, "other": partner}}


def tick(whole, millionths):
    return (whole * 10**6 + millionths) / 10**6


MILL = {"model": "factory", "stations": {"mill": {"input": "b", "time": 1}}}


@DELAYS
@pytest.mark.parametrize("until", [20, "idle"])
def test_a_bundled_model_takes_an_item_at_the_next_tick(tmp_path, delay, until):
    result = run_inline(tmp_path, pair(tmp_path, "give", [THIRD, THIRD + 1e-9], MILL, delay, until))
    # The second put waits for the place of the first, and is then on a tick.
    assert result.kpis["own"] == {"put 0": THIRD, "put 1": tick(2 * delay, 333334)}
    second = 3 * delay or 1
    assert times(result, "mill", "start") == [tick(delay, 333334), tick(second, 333334)]
    assert result.end_time == (20 if until == 20 else tick(second + (delay or 1), 333334))
    assert (result.buffers["b"].shipped, but_for_idling(result)) == (2, [])
    for name in result.kpis:
        assert json_of(call("replay", result.folder, name, "--json"))["kpis"] == {name: result.kpis[name]}


@DELAYS
def test_a_bundled_model_has_its_room_at_the_next_tick(tmp_path, delay):
    source = {"model": "factory", "sources": {"feed": {"output": "b", "type": "part", "limit": 2}}}
    result = run_inline(tmp_path, pair(tmp_path, "take", [3 + THIRD, 3 + THIRD + 1e-9], source, delay, "idle"))
    assert result.kpis["own"] == {"got 0": 3 + THIRD, "got 1": tick(3 + 2 * delay, 333334)}
    assert [float(row["time"]) for row in rows(result, "buffers.csv", event="store")] == [0, tick(3 + delay, 333334)]


@DELAYS
def test_what_is_put_in_the_last_millionth_is_not_lost(tmp_path, delay):
    result = run_inline(tmp_path, pair(tmp_path, "give", [5 - 1e-9], MILL, delay, until=5))
    assert (result.buffers["b"].stored, result.buffers["b"].level, times(result, "mill", "start")) == (1, 1, [])


@pytest.mark.parametrize(("stop", "completed"), [(1.3333339, 0), (1.333334, 1)])
def test_a_bundled_model_does_nothing_after_a_stop_between_ticks(tmp_path, stop, completed):
    result = run_inline(tmp_path, pair(tmp_path, "give", [THIRD], MILL, 0, stop=stop))
    assert (result.status, result.end_time, result.kpis["other"]["mill.completed"]) == ("finished", stop, completed)


@DELAYS
def test_a_warehouse_between_two_functions_loses_nothing_and_goes_idle(tmp_path, delay):
    site = {"model": "warehouse", "doors": 2, "floor": 9, "racks": {"main": {"aisles": 2, "bays": 5}}}
    site |= {"goods": {"part": {}}, "trucks": {"t": {"buffer": "in", "cases": 2}}}
    site["orders"] = {"o": {"at": 100, "quantity": 2, "to": "b"}}
    scenario = pair(tmp_path, "take", [THIRD, THIRD], site, delay, "idle", capacity=2)
    scenario["buffers"]["in"] = {"from": "plant", "to": "other", "type": "part", "delay": delay}
    scenario["federates"]["plant"] = {"model": "model:give", "settings": {"times": [THIRD, 0.5], "buffer": "in"}}
    result = run_inline(tmp_path, scenario)
    moves = {
        (buffer, event): [float(row["time"]) for row in rows(result, "buffers.csv", buffer=buffer, event=event)]
        for buffer, event in (("in", "ship"), ("b", "store"))
    }
    assert moves["in", "ship"] == [tick(delay, 333334), delay + 0.5]
    assert list(result.kpis["own"].values()) == [round(time + delay, 6) for time in moves["b", "store"]]
    assert (result.status, result.buffers["b"].shipped, result.warnings) == ("finished", 2, [])


@pytest.fixture
def with_simulator(tmp_path):
    """Starts a run whose "other" is outside, and gives its socket and a function that waits for the result."""
    started = []

    def run(*arguments, **options):
        port = free_port()
        function, moments, delay = arguments
        outside = {"model": "external", "listen": f"127.0.0.1:{port}"}
        path = write_scenario(tmp_path, pair(tmp_path, function, moments, outside, delay, **options))
        started.append(start("run", path, "--json", "--no-report", cwd=tmp_path))
        simulator = Simulator(port)

        def finish():
            simulator.socket.close()
            return json.loads(started[0].communicate(timeout=60)[0])

        return simulator, finish

    yield run
    for process in started:
        process.terminate()
        process.communicate()


def next_news(simulator):
    callbacks, granted = simulator.request(20, "NeraGrant").outcome()
    assert [time for time, _ in callbacks] == [granted]
    return float(granted)


@pytest.mark.campaign
@DELAYS
def test_an_xml_federate_hears_of_an_item_at_the_next_tick_and_is_told_of_a_stop(with_simulator, delay):
    simulator, finish = with_simulator("give", [THIRD, 0.5], delay, stop=9 + THIRD)
    assert next_news(simulator) == tick(delay, 333334)
    simulator.do(update("LogicalBuffer", tick(2 * delay, 333334), Latter_Storage_Shipping_volume=1))
    second = max(0.5, tick(2 * delay, 333334))
    assert next_news(simulator) == (tick(3 * delay, 333334) if delay else 0.5)
    answer = simulator.request(20).read()
    assert (answer["CtrlCommand"], answer["LogicalTime"]) == ("FedStop", "9.333334")
    result = finish()
    assert (result["status"], result["end_time"]) == ("finished", 9 + THIRD)
    assert (result["kpis"]["own"]["put 1"], result["buffers"]["b"]["level"], result["warnings"]) == (second, 1, [])


@pytest.mark.campaign
@DELAYS
def test_an_xml_federate_hears_of_room_at_the_next_tick(with_simulator, delay):
    simulator, finish = with_simulator("take", [3 + THIRD, 3.5], delay)
    simulator.do(update("LogicalBuffer", delay, Former_Storage_Storing_volume=1))
    assert next_news(simulator) == tick(3 + delay, 333334)
    simulator.do(update("LogicalBuffer", 9.1, Former_Storage_Storing_volume=1), frame("FedKill"))
    result = finish()
    assert (result["kpis"]["own"], result["buffers"]["b"]["shipped"]) == ({"got 0": 3 + THIRD, "got 1": 9.1}, 2)


@pytest.mark.parametrize(("until", "end"), [("idle", 7), (9 + THIRD, 9 + THIRD)])
def test_a_simulator_that_plays_a_function_and_resigns_early_hears_the_run_out(tmp_path, server, until, end):
    port, dial = free_port(), Dial(server.address)
    outside = pair(tmp_path, "take", [7], {"model": "external", "listen": port}, 0)
    played = load(write_scenario(tmp_path, outside)).models["other"]
    function = {"model": "model:give", "settings": {"times": []}}
    scenario = load(write_scenario(tmp_path, pair(tmp_path, "take", [7], function, 0, until)))
    scenario = dataclasses.replace(scenario, models=scenario.models | {"other": played})
    with ThreadPoolExecutor() as pool, cotakt.Manager(str(server.address)) as manager:
        parts = [pool.submit(run_alone, scenario, name, dial, None) for name in scenario.models]
        simulator = Simulator(port).do(update("LogicalBuffer", 1, Former_Storage_Storing_volume=1), frame("FedKill"))
        simulator.socket.close()
        assert [part.result(60).status for part in parts] == ["finished", "finished"]
        result = Collector(scenario).next_result(manager)
    assert (result.status, result.end_time, result.buffers["b"].shipped) == ("finished", end, 1)


ECHO = """
    def ask(federate, delay):
        federate.publish("Order", delay=delay)
        replies = federate.subscribe("Reply")
        yield federate.env.timeout(1 / 3)
        federate.send("Order", {"qty": 7})
        reply = yield replies.get()
        federate.figure("answered", federate.env.now)
        federate.figure("qty", reply.values["qty"])
"""


@DELAYS
@pytest.mark.parametrize("until", [20, "idle"])
def test_a_federate_object_gets_an_interaction_at_the_next_tick(tmp_path, server, delay, until):
    write(tmp_path / "model.py", ECHO)
    write(tmp_path / "shop.fed", SHOP_FED)
    own = {"model": "model:ask", "settings": {"delay": delay}}
    scenario = {"name": "f", "until": until, "fom": "shop.fed", "federates": {"own": own, "other": own}}
    scenario, rti = load(write_scenario(tmp_path, scenario)), str(server.address)
    with ThreadPoolExecutor() as pool:
        running = pool.submit(run_alone, scenario, "own", Dial(server.address), None)
        with cotakt.Federate(rti, "f", "other", SHOP, lookahead=delay, members=["own", "other"]) as other:
            other.subscribe("Order")
            other.publish("Reply")
            grant = other.next_event(available=True)
            other.send("Reply", {"qty": grant.messages[0].values["qty"] + 1}, grant.time + delay)
            if until == "idle":
                with pytest.raises(FederationStopped, match=f"The run has ended at time {2 * delay}.333334"):
                    other.next_event()
        assert grant.time == grant.messages[0].time == tick(delay, 333334)
        assert running.result(60).kpis["own"] == {"answered": tick(2 * delay, 333334), "qty": 8}
