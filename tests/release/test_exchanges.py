r"""A real adapter answers the release's recorded frames with the same bytes.

A line of a transcript is a connection's letter, a sign, and bytes with Python's escapes such as \n.

    a> the simulator sends this        a? it sends this until it gets the answer on the next line
    a< the adapter sends this          a. it hangs up
    p! the Python federate does this
"""

import contextlib
import re
import socket

import pytest

import cotakt
from tests.helpers import serving, wait_until
from tests.release.comparing import lost
from tests.release.fixtures import STORED, cli, cli_json, copy_of, port_of, running, stored_json

WITHOUT_RDD = ["objects", "interactions", "control", "spellings", "values", "coming-back", "refusals"]
DIALECT = ["--encoding", "shift_jis", "--terminator", "nul", "--decimal-comma"]


class Connection:
    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=60)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._unread = b""

    def read(self):
        while not (found := re.match(rb".*?</ReturnCode>(\r\n|[^\r])", self._unread, re.DOTALL)):
            data = self.socket.recv(65536)
            assert data, "the adapter hung up"
            self._unread += data
        self._unread = self._unread[found.end() :]
        return found[0]

    def ask(self, frame):
        self.socket.sendall(frame)
        return self.read()


def unworded(frame):
    return re.sub(rb"<Message>[^<]+</Message>", b"<Message>...</Message>", frame)


def steps_of(name):
    lines = (STORED / "exchanges" / f"{name}.txt").read_bytes().splitlines()
    steps = [line.decode("unicode_escape") for line in lines if line and not line.startswith(b"#")]
    return [(step[0], step[1], step[3:].encode("latin-1")) for step in steps]


def play(steps, port, partner=None, **other_ports):
    """The first frame that differs from the recorded one, in a list. The rest would not fit after it."""
    connections = {}
    with contextlib.ExitStack() as stack:
        for index, (who, sign, data) in enumerate(steps):
            if sign == "!":
                assert next(partner) == data.decode()
                continue
            if who not in connections:
                connections[who] = Connection(other_ports.get(who, port))
                stack.enter_context(connections[who].socket)
            if sign == ".":
                connections.pop(who).socket.close()
            elif sign == "<":
                if unworded(answer := connections[who].read()) != unworded(data):
                    return [(index, data, answer)]
            else:
                if sign == "?":
                    # What another connection has sent may not have reached the RTI yet.
                    with contextlib.suppress(AssertionError):
                        wait_until(lambda c=connections[who], q=data, a=steps[index + 1][2]: c.ask(q) == a, 30)
                connections[who].socket.sendall(data)
    return []


def python_partner(rti):
    """The other side of the transcript "values"."""
    with cotakt.Federate(rti, "values", "python", STORED / "exchanges" / "shop.fed", lookahead=1) as federate:
        federate.publish("Lathe")
        federate.publish("Order")
        federate.subscribe("Reply")
        yield "joins"
        for value in (3, 2.5, True, None, "a < b & c\n", [1, "two"], {"key": 1.5}, b"\0\xff"):
            federate.send("Order", {"qty": value}, time=1)
        federate.reserve_name("L1")
        federate.update(federate.register("Lathe", "L1"), {"rpm": 900}, time=2)
        federate.delete("L1", time=3)
        assert [message.values["qty"] for message in federate.advance_to(3).messages] == ["7", b"\0\xff"]
    yield "hears the replies, sends values of each kind, deletes an object and resigns"


@contextlib.contextmanager
def adapter(rti, *words):
    with running("adapter", *words, "--rti", rti, "--listen", "127.0.0.1:0", "--grace", "60") as process:
        yield port_of(process)


@pytest.fixture(scope="module")
def without_rdd():
    with serving(grace=3) as server, adapter(server.address, "--fom-dir", STORED / "exchanges") as port:
        yield str(server.address), port


@pytest.mark.parametrize("name", WITHOUT_RDD)
def test_an_adapter_without_an_rdd_answers_as_recorded(name, without_rdd):
    rti, port = without_rdd
    assert play(steps_of(name), port, python_partner(rti)) == []


def test_an_adapter_with_an_rdd_answers_as_recorded(without_rdd):
    rti, port = without_rdd
    with adapter(rti, STORED / "exchanges" / "lathe.rdd.xml") as briefed:
        assert play(steps_of("with-rdd"), briefed, b=port) == []


def test_another_encoding_terminator_and_decimal_mark_are_answered_as_recorded(server):
    with adapter(server.address, "--fom-dir", STORED / "exchanges", *DIALECT) as port:
        assert play(steps_of("dialect"), port) == []


def test_an_adapter_with_the_exported_files_takes_a_federates_place(server, tmp_path):
    rdd, scenario = copy_of("partner", tmp_path) / "cell.rdd.xml", tmp_path / "models" / "cell"
    with running("federate", scenario, "shop", "--rti", server.address), cotakt.Manager(str(server.address)) as manager:
        wait_until(lambda: manager.status().federation)
        with adapter(server.address, rdd) as port:
            assert play(steps_of("buffers"), port) == []
            result = cli_json("manager", "collect", scenario, "--rti", server.address)
    assert lost(stored_json("partner/result.json"), result) == []


def test_exporting_again_gives_files_that_say_the_same(tmp_path):
    cli("export", copy_of("models", tmp_path) / "cell", "cell", "--out", tmp_path)
    assert lost(stored_json("surface/checks.json")["exported rdd"], cli_json("check", tmp_path / "cell.rdd.xml")) == []


@pytest.mark.parametrize(("old", "new", "count"), [(b">12<", b">13<", 1), (b"<Message>", b"<Message>Oh. ", 0)])
def test_a_changed_code_is_caught_and_a_changed_wording_is_not(without_rdd, old, new, count):
    steps = [(who, sign, data.replace(old, new)) for who, sign, data in steps_of("refusals")[:2]]
    assert len(play(steps, without_rdd[1])) == count
