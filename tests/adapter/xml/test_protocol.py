"""Simulators with real sockets, a real adapter and a real RTI."""

import re
import socket
import struct

import pytest

from adapter.xml.codes import CODES
from adapter.xml.commands import COMMANDS
from cotakt import Federate
from rti.network.addresses import Address
from tests.helpers import ROOT, SHOP, wait_until
from tests.simulators import Simulator, frame, rdd, update

KILL = frame("FedKill")


@pytest.fixture
def pair(adapters):
    connect = adapters()
    return connect().join("A"), connect().join("B")


@pytest.fixture
def python(server):
    with Federate(str(server.address), "shop", "P", SHOP, lookahead=1) as federate:
        for name in ("Lathe", "Order"):
            federate.publish(name)
            federate.subscribe(name)
        yield federate


def test_the_papers_frames_have_exactly_these_answers(pair):
    a, b = pair
    assert a.ask(update("Lathe", 4, rpm=900)).text == "<CtrlCommand>TsoCallback</CtrlCommand><ReturnCode>0</ReturnCode>"
    assert b.request(5).is_silent()
    a.do(KILL)
    assert [b.read().text, b.read().text] == [
        "<CtrlCommand>TarGrant</CtrlCommand><CommandData><TsoCallback><ObjClassName>Lathe</ObjClassName>"
        "<AttribName>rpm</AttribName><AttribValue>900</AttribValue><LogicalTime>4</LogicalTime></TsoCallback>"
        "</CommandData><ReturnCode>0</ReturnCode>",
        "<CtrlCommand>TarGrant</CtrlCommand><CommandData><TarGrant><LogicalTime>5</LogicalTime></TarGrant>"
        "</CommandData><ReturnCode>0</ReturnCode>",
    ]
    destroy = frame("FedDestroy", FederationName="shop")
    assert a.ask(destroy)["Error"] == "FederatesCurrentlyJoined"
    b.do(KILL, destroy)
    assert a.ask(destroy)["Error"] == "FederationExecutionDoesNotExist"


def test_ner_stops_at_each_message_and_may_ask_for_infinity(pair):
    a, b = pair
    a.do(update("Lathe", 3, rpm=1), update("Lathe", 7.25, rpm=2), KILL)
    outcomes = [b.request("inf", "NerGrant").outcome() for _ in range(3)]
    assert outcomes == [([("3", {"rpm": "1"})], "3"), ([("7.25", {"rpm": "2"})], "7.25"), ([], "INF")]


@pytest.mark.parametrize("command", ["TaraGrant", "NeraGrant"])
def test_the_available_requests_leave_the_instant_open(adapters, command):
    connect = adapters()
    a, b = connect().join("A", 0), connect().join("B", 0)
    for rpm in "12":
        a.do(update("Lathe", 5, rpm=rpm)).request(5, command)
        callbacks, grant = b.request(5, command).grant()
        assert ([each.values for each in callbacks], grant[command], a.outcome()) == ([{"rpm": rpm}], "", ([], "5"))


def test_a_hundred_frames_in_one_packet_and_one_byte_at_a_time_give_the_same(adapters):
    stream = "".join(update("Lathe", step, rpm=step) + frame("TarGrant", LogicalTime=step) for step in range(1, 51))
    connect, heard = adapters(), []
    for chunks in ([stream], stream):
        a, b = connect().join("A"), connect().join("B")
        b.request(50)
        for chunk in chunks:
            a.send(chunk)
        heard.append(([a.read().text for _ in range(100)], b.outcome()))
        a.do(KILL)
        b.do(KILL)
    assert heard[0] == heard[1]
    assert heard[0][1] == ([(str(step), {"rpm": str(step)}) for step in range(1, 51)], "50")


@pytest.mark.parametrize(
    "dialect", [{}, {"encoding": "cp932", "terminator": "nul"}, {"encoding": "cp1252", "terminator": "none"}]
)
def test_awkward_text_arrives_unchanged(adapters, dialect):
    a, b = adapters()().join("A"), adapters(**dialect)().join("B")
    text = " <a href=\"x\">&amp; 'q' ]]>\r\n\tソ表モーター ü € ¥ 〜 🙂 "
    a.do(update("Lathe", 1, state=text)).request(1)
    assert b.request(1).outcome() == ([("1", {"state": text})], "1")
    a.grant()
    own = "ソ表]" if dialect.get("encoding") == "cp932" else "ü€"
    b.do(update("Lathe", 2, state=own), KILL)
    assert a.request(2).outcome() == ([("2", {"state": own})], "2")


def test_python_and_xml_federates_exchange_interactions_and_named_objects(python, adapters):
    a = (
        adapters()()
        .join("A")
        .do(frame("IntPublish", IntClassName="Order"), frame("IntSubscribe", IntClassName="Order"))
    )
    a.do(frame("IntCallback", IntClassName="Order", ParamName="qty", ParamValue=" 3 ", LogicalTime=2))
    a.do(update("Lathe", 2, "lathe 7", rpm=900))
    for value in (1.5, True, None, [1, {"a": "b"}], b"\xff\0", "plain"):
        python.send("Order", {"qty": value}, time=2)
    python.reserve_name("m1")
    python.delete(python.register("Lathe", "m1"), time=2)
    a.request(2)
    messages = python.advance_to(2).messages
    assert [(message.object, message.values) for message in messages] == [
        (None, {"qty": " 3 "}),
        ("lathe 7", {"rpm": "900"}),
    ]
    *orders, removal = a.grant()[0]
    assert [each["ParamValue"] for each in orders] == ["1.5", "true", "", '[1, {"a": "b"}]', "/wA=", "plain"]
    assert orders[4].root.find(".//ParamValue").get("encoding") == "base64"
    assert (removal["ObjRemoved"], removal["ObjName"]) == ("", "m1")


def test_a_decimal_comma_needs_its_option(adapters):
    a, b = adapters()().join("A"), adapters(decimal_comma=True)().join("B", "0,5")
    assert "--decimal-comma" in a.request("1,5").read()["Message"]
    assert "1,000 or 1000" in b.request("1.000").read()["Message"]
    a.do(update("Lathe", 1.25, rpm="1.5"), KILL)
    assert b.request("1,5").outcome() == ([("1,25", {"rpm": "1.5"})], "1,5")


BAD = [
    ("nonsense", "MalformedFrame", "begins with <CtrlCommand>"),
    (frame("TarGrnat"), "UnknownCommand", 'Did you mean "TarGrant"'),
    (frame("TarGrant"), "InvalidFrameData", "needs <LogicalTime>"),
    (frame("TarGrant", LogicalTme=5), "InvalidFrameData", 'Did you mean "LogicalTime"'),
    (frame("TarGrant", ("LogicalTime", 5), LogicalTime=6), "InvalidFrameData", "2 times"),
    (frame("TarGrant", LogicalTime="soon"), "InvalidLogicalTime", "Write a number"),
    (frame("TarGrant", LogicalTime="NaN"), "InvalidLogicalTime", "Write a number"),
    (frame("TarGrant", LogicalTime=-1), "InvalidLogicalTime", "from 0 to"),
    (frame("TarGrant", LogicalTime=0.5), "LogicalTimeAlreadyPassed", "is at 1"),
    (update("Lathe", 1.5, rpm=1), "InvalidLogicalTime", "its earliest is 2"),
    (update("Lath", 5, rpm=1), "NameNotFound", 'Did you mean "Lathe"'),
    (update("Lathe", 5, rmp=1), "AttributeNotDefined", "rpm"),
    (update("Machine", 5, state=1), "ObjectClassNotPublished", "ObjPublish first"),
    (frame("TsoCallback", ObjClassName="Lathe", AttribName="rpm", LogicalTime=5), "InvalidFrameData", "followed by"),
    (frame("IntCallback", IntClassName="Order", LogicalTime=5), "InteractionClassNotPublished", "Publish it"),
    (frame("FedJoin", FederationName="shop", FederateName="C"), "FederateAlreadyExecutionMember", "Resign first"),
    (frame("FedCreate", FederationName="shop", FomUrl="shop.fed"), "FederationExecutionAlreadyExists", "Join it"),
    (frame("FedCreate", FederationName="x", FomUrl=ROOT / "fom" / "Cotakt.fed"), "CouldNotOpenFDD", "--fom-dir"),
    (frame("FedCreate", FederationName="x" * 2000, FomUrl="shop.fed"), "InvalidValue", "1000 characters"),
    (update("Lathe", 5, rpm="x" * 2**21), "FrameTooLarge", "1 MiB"),
    (update("Lathe", 5, rpm="é").encode("cp1252"), "MalformedFrame", "--encoding"),
]


def test_each_bad_frame_gets_its_error_and_everything_goes_on(pair):
    a, b = pair
    b.request(9)
    assert a.request(1).outcome() == ([], "1")
    for text, error, words in BAD:
        answer = a.ask(text)
        assert (answer["Error"], answer.code) == (error, CODES[error])
        assert words in answer["Message"]
    a.do(update("Lathe", 2, rpm=1), KILL)
    assert b.outcome() == ([("2", {"rpm": "1"})], "9")
    for text in (
        KILL,
        update("Lathe", 5, rpm=1),
        frame("TarGrant", LogicalTime=5),
        frame("ObjPublish", ObjClassName="Lathe"),
    ):
        assert a.ask(text)["Error"] == "FederateNotExecutionMember"


def test_a_browsers_post_is_not_read(adapters):
    browser = adapters()()
    browser.send("POST / HTTP/1.1\r\n\r\n" + frame("FedStatus"))
    assert browser.socket.recv(100) == b""


def test_a_late_start_raises_the_floor_at_once(python, adapters):
    a = adapters()().join("A", time=10)
    python.update(python.register("Lathe"), {"rpm": 1}, time=3)
    assert python.advance_to(10.5).time == 10.5
    assert a.ask(update("Lathe", 10.5, rpm=1))["Error"] == "InvalidLogicalTime"
    assert a.request(9).read()["Error"] == "LogicalTimeAlreadyPassed"
    assert a.request(20, "NerGrant").outcome() == ([("3", {"rpm": "1"})], "10")


def test_a_simulator_that_hangs_up_is_lost_and_the_others_are_told(python, adapters):
    connect = adapters()
    connect().join("A").socket.close()
    [notice] = python.advance_to(50).notices
    assert (notice.kind, notice.subject, notice.details) == (
        "federate_lost",
        "A",
        ("its simulator hung up without FedKill.",),
    )
    assert any("is lost" in line for line in connect.said)


def test_frames_sent_before_a_half_close_are_all_answered(pair):
    a, b = pair
    a.send(frame("TarGrant", LogicalTime=5) + update("Lathe", 6, rpm=1) + KILL)
    a.socket.shutdown(socket.SHUT_WR)
    assert a.is_silent()
    assert b.request(9).outcome() == ([("6", {"rpm": "1"})], "9")
    assert [a.read().code for _ in range(3)] == [0, 0, 0]


def cut(simulator):
    simulator.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    simulator.socket.close()


@pytest.mark.parametrize("has_rdd", [False, True])
@pytest.mark.parametrize("when", ["waiting", "answered", "answered later"])
def test_a_simulator_that_reconnects_and_repeats_its_request_misses_nothing(adapters, has_rdd, when):
    connect = adapters(rdd("A") if has_rdd else None, grace=60)
    a, b = connect().join("A"), adapters()().join("B")
    b.do(update("Lathe", 3, rpm=1), update("Lathe", 4, rpm=2))
    assert a.request(9, "NerGrant").is_silent()
    if when == "answered":
        b.do(KILL)
        assert not a.is_silent()
    cut(a)
    wait_until(lambda: connect.said)
    if when == "answered later":
        b.do(KILL)
    again = connect().do(frame("FedJoin", FederationName="shop", FederateName="A")).request(9, "NerGrant")
    if when == "waiting":
        b.do(KILL)
    assert again.outcome() == ([("3", {"rpm": "1"})], "3")
    assert again.request(9, "NerGrant").outcome() == ([("4", {"rpm": "2"})], "4")


def test_a_simulator_that_counts_frames_resumes_exactly(adapters):
    connect = adapters(grace=60)
    a, b = connect().join("A"), connect().join("B")
    a.send(update("Lathe", 2, rpm=1))
    assert not a.is_silent()
    again = connect()
    assert (
        again.ask(frame("FedJoin", FederationName="shop", FederateName="A", FramesReceived=9))["Error"]
        == "InvalidFrameData"
    )
    assert (
        again.ask(frame("FedJoin", FederationName="shop", FederateName="A", FramesReceived=4))["FramesHandled"] == "5"
    )
    assert again.read()["CtrlCommand"] == "TsoCallback"
    again.do(KILL)
    assert b.request(5).outcome() == ([("2", {"rpm": "1"})], "5")


def test_the_adapter_dials_a_simulator_that_is_a_server(adapters):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        adapters(rdd("A"), dial=Address(*listener.getsockname()))
        with listener.accept()[0] as peer:
            assert Simulator(peer).request(5).outcome() == ([], "5")


def test_run_control_frames_pause_resume_and_stop(pair, adapters):
    a, b = pair
    manager = adapters()().do(frame("FedPause", LogicalTime=5))
    a.request(4)
    assert b.request(4).outcome() == a.outcome() == ([], "4")
    a.request(8)
    assert b.request(8).is_silent()
    assert manager.ask(frame("FedStatus"))["State"] == "paused"
    manager.do(frame("FedResume"))
    assert a.outcome() == b.outcome() == ([], "8")
    manager.do(frame("FedStop"))
    for answer in [each.read() for each in [each.request(12) for each in pair]]:
        assert answer.text == (
            "<CtrlCommand>FedStop</CtrlCommand><CommandData><FedStop><LogicalTime>12</LogicalTime></FedStop>"
            "</CommandData><ReturnCode>0</ReturnCode>"
        )
    assert a.request(20).read()["CtrlCommand"] == "FedStop"
    a.do(KILL)


def test_synchronisation_frames(pair):
    a, b = pair
    a.do(frame("SynchRegister", SynchLabel="go")).send(frame("SynchAchieve", SynchLabel="go"))
    assert a.is_silent()
    b.do(frame("SynchAchieve", SynchLabel="go"))
    assert a.read().code == 0


def test_the_docs_list_every_command_and_code():
    page = (ROOT / "docs" / "reference" / "protocol.md").read_text("utf-8")
    assert {name: int(code) for code, name in re.findall(r"^\| (\d+) \| `(\w+)`", page, re.MULTILINE)} == CODES
    assert [name for name in COMMANDS if f"`{name}`" not in page] == []


@pytest.mark.parametrize(("last_grant", "expected"), [(0, "3"), (3, "4")])
def test_the_time_in_a_new_join_says_whether_the_last_answer_was_used(adapters, last_grant, expected):
    connect = adapters(grace=60)
    a, b = connect().join("A"), connect().join("B")
    b.do(update("Lathe", 3, rpm=1), update("Lathe", 4, rpm=2), KILL)
    assert a.request(9, "NerGrant").outcome()[1] == "3"
    a.socket.close()
    wait_until(lambda: connect.said)
    again = connect().do(frame("FedJoin", FederationName="shop", FederateName="A", LogicalTime=last_grant))
    assert again.request(9, "NerGrant").outcome()[1] == expected


def test_one_connection_for_each_request_doubles_nothing(adapters):
    connect, b = adapters(rdd("A"), grace=60), adapters()().join("B")
    first = connect().request(9, "NerGrant")
    first.socket.shutdown(socket.SHUT_WR)
    assert first.is_silent()
    b.do(update("Lathe", 3, rpm=1), update("Lathe", 4, rpm=2), KILL)
    assert [first.outcome()[1], connect().request(9, "NerGrant").outcome()[1]] == ["3", "4"]


def test_a_simulator_that_hangs_up_with_frames_queued_is_lost_too(python, adapters):
    a = adapters()().join("A").request(10).request(20)
    a.socket.close()
    wait_until(lambda: [row["name"] for row in python.status()] == ["P"])


def test_a_latecomer_is_told_where_it_really_begins(python, adapters):
    python.advance_to(10)
    late = adapters()()
    join = frame("FedJoin", FederationName="shop", FederateName="A", LogicalTime=5, Lookahead=1)
    assert late.ask(join)["LogicalTime"] == "9.000001"
    late.do(frame("ObjPublish", ObjClassName="Lathe"), update("Lathe", 10.000001, rpm=1))


def test_a_connection_too_many_is_told_why(adapters):
    connect = adapters()
    for _ in range(200):
        connect()
    refusal = connect().read()
    assert (refusal.code, refusal["Error"]) == (35, "TooManyConnections")
