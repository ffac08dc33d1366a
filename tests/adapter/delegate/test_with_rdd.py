"""An adapter that is started with an RDD: what each field does, and the HLA controller."""

import re

import pytest

from cotakt import Federate, InputWarning
from tests.helpers import SHOP, command, free_port, start, wait_until, write
from tests.simulators import Simulator, frame, rdd, update

KILL = frame("FedKill")


def test_figure_15_runs_as_printed(server, corpus):
    buffer = "ObjectRoot.MissionFactorySim.MissionFactoryBuffer"
    adapter = start(
        "adapter", corpus / "paper" / "figure15.rdd.xml", "--rti", server.address, "--listen", "127.0.0.1:0"
    )
    try:
        simulator = Simulator(int(re.search(r":(\d+)", adapter.stdout.readline())[1]))
        with pytest.warns(InputWarning):
            partner = Federate(
                str(server.address), "MissionFactory", "Assembly", corpus / "paper" / "MissionFactory.fed", lookahead=1
            )
        with partner:
            partner.subscribe(buffer)
            partner.publish(buffer, ["Latter_Storage_Shipping_volume"])
            partner.update(partner.register(buffer), {"Latter_Storage_Shipping_volume": 2}, time=3)
            simulator.do(update(buffer, 1, Former_Storage_Storing_Volume=2)).request(5)
            [message] = partner.advance_to(5).messages
            assert (message.sender, message.values) == ("Logistics", {"Former_Storage_Storing_volume": "2"})
            assert simulator.outcome() == ([("3", {"Latter_Storage_Shipping_volume": "2"})], "5")
        simulator.do(KILL, frame("FedDestroy", FederationName="MissionFactory")).socket.close()
    finally:
        adapter.terminate()
        said = adapter.communicate()[1]
    assert (adapter.returncode, said.count("warning:")) == (0, 15)
    assert '"Logistics" (Upper_Housing_Sub-system) has joined' in said


def test_the_rdds_host_and_port_are_dialled(server, adapters, tmp_path):
    path = write(tmp_path / "a.xml", rdd("A", f"<RtiHost>localhost</RtiHost><RtiPort>{server.address.port}</RtiPort>"))
    adapter = start("adapter", path, "--listen", f"127.0.0.1:{free_port()}")
    try:
        wait_until(lambda: "shop" in server.core.federations)
    finally:
        adapter.terminate()
        adapter.communicate()


def test_a_simulator_that_repeats_the_files_steps_is_told_0_and_other_names_are_refused(adapters):
    a = adapters(rdd("A", "<MemberName>A</MemberName>"))()
    assert a.request(1).outcome() == ([], "1")
    a.do(frame("FedCreate", FederationName="shop", FomUrl="elsewhere.fed"))
    a.do(frame("FedJoin", FederateName="A", Lookahead=1), frame("ObjPublish", ObjClassName="Lathe", AttribName="RPM"))
    assert a.ask(frame("FedJoin", FederateName="B"))["Error"] == "InconsistentFDD"
    assert a.ask(frame("ObjPublish", ObjClassName="Machine"))["Error"] == "DeclarationsAreFixed"


def test_the_controller_declares_resigns_and_joins_for_the_simulator(server, adapters):
    connect = adapters(rdd("A"))
    simulator, controller = connect(), connect()
    with Federate(str(server.address), "shop", "P", SHOP, lookahead=1) as partner:
        partner.publish("Order")
        assert simulator.request(2).is_silent()
        controller.do(frame("IntSubscribe", IntClassName="Order")).socket.close()
        partner.send("Order", {"qty": 7}, time=2)
        partner.advance_to(2)
        assert simulator.outcome() == ([("2", {"qty": "7"})], "2")
        assert simulator.request(9).is_silent()
        controller = connect().do(KILL)
        assert simulator.read()["Error"] == "FederateNotExecutionMember"
        assert [row["name"] for row in partner.status()] == ["P"]
        controller.do(frame("FedJoin"))
        assert [row["name"] for row in partner.status()] == ["A", "P"]
    assert simulator.request(9).outcome() == ([], "9")


def test_manager_sim_holds_time_until_the_managers_start(adapters):
    connect = adapters(rdd("A", "<ManagerSim>Exist</ManagerSim>"))
    a = connect()
    assert a.request(5).is_silent()
    # On the federate's own adapter, whose connection to the RTI has joined.
    manager = connect()
    assert manager.ask(frame("FedStatus"))["State"] == "waiting"
    manager.do(frame("FedStart"))
    assert a.outcome() == ([], "5")


def test_synch_label_holds_the_first_request_until_all_have_come(server, adapters):
    label = "<SynchLabel>ready</SynchLabel>"
    a, b = (adapters(rdd(name, label, lookahead=10))() for name in "AB")
    assert a.request(1).is_silent()
    assert b.request(1).outcome() == a.outcome() == ([], "1")
    # A latecomer with the same label is not kept waiting by those who are past it.
    assert adapters(rdd("C", label, lookahead=10))().request(2).outcome() == ([], "2")


@pytest.mark.parametrize(("mechanism", "granted"), [("TAR", "9"), ("Next Event Request", "3")])
def test_the_mechanism_says_what_tar_grant_asks_for(adapters, mechanism, granted):
    a = adapters(rdd("A", f"<SynchronizationMechanism>{mechanism}</SynchronizationMechanism>"))()
    adapters()().join("B").do(update("Lathe", 3, rpm=1), KILL)
    assert a.request(9).outcome() == ([("3", {"rpm": "1"})], granted)


def test_logical_time_and_lookahead_set_the_floor(adapters):
    a = adapters(rdd("A", "<LogicalTime>100</LogicalTime>", lookahead="2,5"))()
    assert "earliest is 102.5" in a.ask(update("Lathe", 102, rpm=1))["Message"]


def test_debug_mode_logs_both_sides_by_service_group(adapters):
    connect = adapters(rdd("A", rest="<Properties><DebugMode> Yes </DebugMode></Properties>"))
    connect().do(update("Lathe", 1, rpm="a\nb")).request(1).grant()
    log = [" ".join(line.split()[1:]) for line in connect.said]
    for expected in (
        "[federation management] adapter -> RTI join shop as A",
        "[data management ] simulator -> adapter <CtrlCommand>TsoCallback",
        "[data management ] adapter -> RTI update A#1 {'rpm': 'a\\nb'} for time 1",
        "[time management ] RTI -> adapter grant: time 1",
        "[time management ] adapter -> simulator <CtrlCommand>TarGrant",
    ):
        assert any(line.startswith(expected) for line in log), expected


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--encoding", "utf-16"], "shift_jis"),
        (["--listen", "0.0.0.0:0"], "--insecure"),
        (["--fom-dir", "nowhere"], "no such folder"),
        (["missing.xml"], "no such file"),
    ],
)
def test_bad_flags_exit_with_2(tmp_path, flags, words):
    done = command("adapter", *flags, cwd=tmp_path)
    assert done.returncode == 2
    assert words in done.stderr
