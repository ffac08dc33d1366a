"""The ZeroMQ shell: real sockets, and federates in processes of their own."""

import itertools
import math
import socket
import subprocess
import sys
import threading
from types import SimpleNamespace

import msgpack
import pytest
import zmq

from cotakt import Federate, errors
from rti import server as server_module
from rti.client import remote
from rti.network.addresses import Address
from rti.network.spinning import Spinner
from rti.protocol import wire
from tests.helpers import ROOT, SHOP, SHOP_FED, wait_until, write

RING = """
    import sys
    from cotakt import Federate

    address, name, sends, hears = sys.argv[1:]
    with Federate(address, federation="ring", name=name, fom="shop.fed", lookahead=1, members=["a", "b"]) as fed:
        fed.publish(sends)
        fed.subscribe(hears)
        for step in range(1, 301):
            fed.send(sends, {"qty": b"%8d" % step}, time=step)
            grant = fed.advance_to(step)
            [message] = grant.messages
            assert (grant.time, message.time, message.name) == (step, step, hears)
            assert message.values == {"qty": b"%8d" % step} and message.sender != name
    print(fed.time)
"""


def run_ring(folder, address):
    write(folder / "shop.fed", SHOP_FED)
    write(folder / "ring.py", RING)
    ring = [
        subprocess.Popen([sys.executable, "ring.py", address, *rest], cwd=folder, stdout=subprocess.PIPE, text=True)
        for rest in (["a", "Order", "Reply"], ["b", "Reply", "Order"])
    ]
    return [process.communicate()[0].strip() for process in ring]


def test_a_ring_of_processes_runs_twice_on_one_rti(server, tmp_path):
    for _ in range(2):
        assert run_ring(tmp_path, str(server.address)) == ["300.0", "300.0"]


def test_a_busy_federate_is_not_lost(server, monkeypatch):
    monkeypatch.setattr(server_module, "PROBE_SECONDS", 0.02)
    server._grace = 0.1
    address = str(server.address)
    with Federate(address, "f", "busy", SHOP) as busy, Federate(address, "f", "other", SHOP) as other:
        assert other.poll(timeout=1.5).notices == []
        assert [row["name"] for row in busy.status()] == ["busy", "other"]


def test_no_rti_at_the_address_is_a_clear_error():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(errors.ConnectionFailed, match=r"No RTI answered .*cotakt rti --listen"):
            Federate(f"tcp://127.0.0.1:{unused.getsockname()[1]}", "f", "a", SHOP, timeout=0.5)
    with pytest.raises(errors.ConnectionFailed, match="is not an address"):
        Federate("localhost", "f", "a", SHOP)


@pytest.mark.parametrize(
    ("frames", "words"),
    [
        ([b"GET / HTTP/1.1"], "does not speak"),
        ([b"two", b"frames"], "does not speak"),
        ([msgpack.packb([wire.VERSION + 1, 1, 0, []])], "same release"),
        ([wire.encode(1, 0, [("call", "__init__")])], "not a command"),
        ([wire.encode(1, 0, [("call", "advance", "soon", 1, 2)])], 'arguments of "advance"'),
        ([wire.encode(5, 4, [])], "no longer knows"),
    ],
)
def test_a_bad_frame_is_answered_and_harms_nobody(server, frames, words):
    with Federate(str(server.address), "f", "a", SHOP) as bystander, zmq.Context.instance().socket(zmq.DEALER) as raw:
        raw.linger, raw.rcvtimeo = 0, 30_000
        raw.connect(str(server.address))
        raw.send_multipart(frames)
        [(kind, text)] = wire.decode(raw.recv())[2]
        assert kind == "closed"
        assert words in text
        assert bystander.advance_to(1).time == 1


def test_a_grant_larger_than_a_frame_arrives_whole(server):
    address = str(server.address)
    with Federate(address, "f", "a", SHOP, lookahead=1) as a, Federate(address, "f", "b", SHOP) as b:
        a.publish("Order")
        b.subscribe("Order")
        payloads = [bytes([index]) * (wire.MAX_FRAME_BYTES // 3) for index in range(4)]
        for payload in payloads:
            a.send("Order", {"qty": payload}, time=1)
        a.request_advance(1)
        assert [message.values["qty"] for message in b.advance_to(1).messages] == payloads
    wait_until(lambda: not server.core.federations)


def test_quick_steps_reach_a_partner_although_their_federate_never_calls_again(server):
    def member(name):
        return Federate(str(server.address), "quick", name, SHOP, lookahead=1, members=["a", "b"])

    with member("a") as a, member("b") as b:
        a.publish("Order")
        b.subscribe("Order")
        b.ready()
        # Nobody is upstream of a, so it grants itself all steps but the first.
        for burst in (range(1, 200), range(200, 400)):
            for step in burst:
                a.send("Order", {"qty": step}, time=step)
                a.advance_to(step)
            b.request_advance(burst[-1])
            assert [message.values["qty"] for message in b.wait_for_grant(timeout=20).messages] == list(burst)
            wait_until(lambda: "cotakt courier" not in [thread.name for thread in threading.enumerate()])


def test_a_reader_whose_messages_are_slow_seldom_spins():
    spinner, looks = Spinner(), []
    for wait in range(500):
        assert not spinner.spin(lambda wait=wait: looks.append(wait))
    assert 5 < len(set(looks)) < 20
    assert sum(spinner.spin(lambda: True) for _ in range(100)) >= 36


def test_a_signal_handler_can_close_a_federate_that_waits(server, tmp_path):
    write(tmp_path / "shop.fed", SHOP_FED)
    code = """if True:
        import signal, sys, cotakt
        federate = cotakt.Federate(sys.argv[1], "f", "a", "shop.fed", members=["a", "absent"])
        signal.signal(signal.SIGALRM, lambda *_: (federate.close(), sys.exit(7)))
        signal.setitimer(signal.ITIMER_REAL, 0.2)
        federate.advance_to(1)
    """
    assert subprocess.run([sys.executable, "-c", code, str(server.address)], cwd=tmp_path, timeout=60).returncode == 7


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot fork")
def test_a_federate_that_came_by_fork_says_so_and_its_parent_goes_on(server, tmp_path):
    write(tmp_path / "shop.fed", SHOP_FED)
    code = """if True:
        import os, sys, cotakt
        with cotakt.Federate(sys.argv[1], "f", "a", "shop.fed", lookahead=1) as federate:
            if not os.fork():
                federate.advance_to(1)
            os.wait()
            print(federate.advance_to(2).time)
    """
    command = [sys.executable, "-c", code, str(server.address)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout) == (0, "2.0\n")
    assert "came into this one by fork" in done.stderr.splitlines()[-1]


def test_an_rti_that_was_held_up_outlives_a_client_that_has_queued_much_and_gone():
    """In a process of its own, which ZeroMQ would abort."""
    code = """if True:
        import time, zmq
        from rti import server
        from rti.network.addresses import Address
        from rti.protocol.channel import Channel
        server._HEARTBEAT_MILLISECONDS = 100
        rti, client = server.Server(Address("127.0.0.1", 0)), zmq.Context().socket(zmq.DEALER)
        client.sndhwm = 0
        client.connect(str(rti.address))
        for _ in range(1500):
            client.send(Channel().probe())
        time.sleep(0.3)
        client.close(0)
        time.sleep(0.6)
        rti.serve(0.1)
    """
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_client_piles_no_copies_up_at_an_rti_that_is_silent(monkeypatch):
    with zmq.Context() as context, context.socket(zmq.ROUTER) as silent:
        port, now = silent.bind_to_random_port("tcp://127.0.0.1"), itertools.count(step=0.3)
        monkeypatch.setattr(remote, "time", SimpleNamespace(monotonic=lambda: next(now)))
        link = remote.RemoteLink(remote.Dial(Address("127.0.0.1", port), wait=math.inf))
        link.send([("status",)])
        for _ in range(100):
            link.receive(0)
        numbers = [wire.decode(silent.recv_multipart()[1])[0] for _ in range(100)]
        link.close()
    assert 1 < numbers.count(1) <= 5
