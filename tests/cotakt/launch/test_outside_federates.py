"""External federates in scenarios."""

import json
import sys

import pytest

import cotakt
from tests.helpers import (
    free_port,
    start,
    write_scenario,
)
from tests.simulators import Simulator, frame, two_ends, update


@pytest.fixture
def run_with(tmp_path):
    """Starts a run, and gives its simulator's socket and a function that waits for the result."""
    started = []

    def run(scenario):
        port = free_port()
        scenario["federates"]["outside"]["listen"] = f"127.0.0.1:{port}"
        started.append(
            start("run", write_scenario(tmp_path, scenario), "--json", "--no-report", "--out", "out", cwd=tmp_path)
        )
        simulator = Simulator(port)

        def finish():
            simulator.socket.close()
            printed, said = started[0].communicate(timeout=60)
            return json.loads(printed), said

        return simulator, finish

    yield run
    for process in started:
        process.terminate()
        process.communicate()


def store(time, volume=1, kind="part", cls="LogicalBuffer"):
    return update(cls, time, Former_Storage_Storing_type=kind, Former_Storage_Storing_volume=volume)


def ship(time, volume=1, kind="part"):
    return update("LogicalBuffer", time, Latter_Storage_Shipping_type=kind, Latter_Storage_Shipping_volume=volume)


def test_a_simulator_with_the_papers_frames_is_a_former_half_and_cannot_overfill(run_with):
    simulator, finish = run_with(two_ends({}, storer=True))
    simulator.do(store(1, 2))
    for text, error in [
        (store(1), "BufferFull"),
        (store(0.5), "InvalidLogicalTime"),
        (store(1, kind="prat"), "InvalidBufferEvent"),
        (store(1, 1.5), "InvalidBufferEvent"),
        (store(1, "1.000"), "InvalidBufferEvent"),
        (store(1, "1,000"), "InvalidFrameData"),
        (ship(1), "InvalidBufferEvent"),
        (update("LogicalBuffer", 1, Former_Storage_Shipping_volume=1), "BufferEmpty"),
    ]:
        assert simulator.ask(text)["Error"] == error
    shipped = {"Latter_Storage_Shipping_type": "part", "Latter_Storage_Shipping_volume": "1"}
    assert simulator.request(2).outcome() == ([("2", shipped)], "2")
    # The type and the volume may come in a frame each, as in the paper's figure.
    simulator.do(update("LogicalBuffer", 3, Former_Storage_Storing_type="part"))
    simulator.do(update("LogicalBuffer", 3, Former_Storage_Storing_volume="1.0"))
    assert simulator.request(20).outcome() == ([("6", shipped), ("10", shipped)], "20")
    assert simulator.request(21).read()["CtrlCommand"] == "FedStop"
    result, said = finish()
    assert '"outside" waits for its simulator to connect to 127.0.0.1:' in said
    assert (result["status"], result["kpis"]["shop"]["s.completed"]) == ("finished", 3)
    levels = {
        "stored": 3,
        "shipped": 3,
        "level": 0,
        "max_level": 2,
        "capacity": 2,
        "kind": "store",
        "units": None,
        "mean_level": (2 + 1 + 2 * 3 + 4) / 20,
    }
    assert result["buffers"]["b"] == levels


def test_it_is_a_latter_half_and_cannot_ship_what_is_not_there(run_with):
    simulator, finish = run_with(two_ends({}, storer=False))
    assert simulator.ask(ship(1))["Error"] == "BufferEmpty"
    assert [time for time, _ in simulator.request(14).outcome()[0]] == ["5", "9"]
    assert "holds 2" in simulator.ask(ship(15, 3))["Message"]
    simulator.do(ship(15, 2), frame("FedKill"))
    result, said = finish()
    assert (result["buffers"]["b"]["stored"], result["buffers"]["b"]["shipped"]) == (4, 2)
    assert '"outside" resigned at time 14, before the end' in said


def test_with_several_buffers_the_type_says_which_is_meant(run_with):
    scenario = two_ends({}, storer=True)
    scenario["buffers"]["c"] = {"from": "outside", "to": "shop", "type": "bolt"}
    scenario["federates"]["shop"]["stations"]["t"] = {"input": "c", "time": 1}
    simulator, finish = run_with(scenario)
    assert "<ObjName>" in simulator.ask(update("LogicalBuffer", 1, Former_Storage_Storing_volume=1))["Message"]
    callbacks, _ = simulator.do(store(0, 3, "bolt"), store(1)).request(20).grant()
    assert [(each["ObjName"], each["LogicalTime"]) for each in callbacks] == [
        ("c", "0"),
        ("c", "1"),
        ("b", "2"),
        ("c", "2"),
    ]
    simulator.do(frame("FedKill"))
    assert {name: row["shipped"] for name, row in finish()[0]["buffers"].items()} == {"b": 1, "c": 3}


def test_figure_15_can_be_the_rdd_of_a_scenarios_federate(run_with, corpus):
    scenario = two_ends({"rdd": str(corpus / "paper" / "figure15.rdd.xml")}, storer=True)
    simulator, finish = run_with(scenario | {"fom": str(corpus / "paper" / "MissionFactory.fed")})
    simulator.do(
        frame("FedJoin", FederationName="MissionFactory", FederateName="Logistics", LogicalTime=0, Lookahead=1)
    )
    assert len(simulator.do(store(1, 2, cls="MissionFactoryBuffer")).request(20).outcome()[0]) == 2
    simulator.do(frame("FedKill"), frame("FedDestroy", FederationName="MissionFactory"))
    assert finish()[0]["kpis"]["shop"]["s.completed"] == 2


def test_a_simulator_that_hangs_up_having_only_joined_is_lost(run_with):
    simulator, finish = run_with(two_ends({"grace": 0.2}, storer=True))
    simulator.do(frame("FedJoin"))
    assert '"outside" failed at time 0: its simulator hung up' in finish()[1]


def test_a_simulator_that_hangs_up_fails_the_run_by_name(run_with):
    simulator, finish = run_with(two_ends({"grace": 0.2}, storer=True))
    simulator.request(7).grant()
    result, said = finish()
    assert result["status"] == "failed"
    assert '"outside" failed at time 7: its simulator hung up without FedKill.' in said


@pytest.mark.parametrize(
    ("words", "said"),
    [(["no-such-program"], "cannot be started"), ([sys.executable, "-c", "exit(4)"], "exit status 4")],
)
def test_a_command_that_fails_fails_the_run(tmp_path, words, said):
    with pytest.raises(cotakt.RunFailed, match=f'"outside" failed at time 0: .*{said}'):
        cotakt.run(write_scenario(tmp_path, two_ends({"command": words}, storer=True)))


def test_inline_mode_is_refused(tmp_path):
    with pytest.raises(cotakt.InputError, match="--mode processes"):
        cotakt.run("motor-factory-java", mode="inline")
