"""One test for each way in which other co-simulation tools have failed their users. The reports are in brackets."""

import itertools
import math
import random
import subprocess
import sys
import threading
import time

import psutil
import pytest

import cotakt
from benchmarks.faults import disturbances
from cotakt import Federate, LocalRti, Manager, errors
from fom import read_fom
from rti import server as server_module
from rti.core import timekeeper
from tests.helpers import SHOP, SHOP_FED, as_campaign, call, serving, start, wait_until, write


def join(rti, name, lookahead=1, **options):
    federate = Federate(rti, "f", name, SHOP, lookahead=lookahead, **options)
    federate.publish("Order")
    federate.subscribe("Order")
    return federate


def in_threads(*programs):
    threads = [threading.Thread(target=program) for program in programs]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()


@pytest.mark.parametrize("lookahead", [0, 1])
def test_idle_listeners_in_a_cycle_make_progress_and_then_end(lookahead):
    """[Portico 113, HELICS 2574]"""
    rti = LocalRti()
    ring = [join(rti, name, lookahead) for name in "abc"]
    ring[0].send("Order", time=7)
    for federate in ring:
        federate.request_advance(math.inf, next_event=True)
    for federate in ring[1:]:
        assert federate.poll().granted == 7
        federate.request_advance(math.inf, next_event=True)
    assert [federate.poll().granted for federate in ring] == [math.inf] * 3


def test_zero_lookahead_is_zero():
    """[Portico 190]"""
    rti = LocalRti()
    a, b = join(rti, "a", 0), join(rti, "b", 0)
    a.send("Order", time=0)
    a.resign()
    assert [(message.time, message.ordered) for message in b.advance_to(0).messages] == [(0, True)]


@pytest.mark.parametrize("steps", [10_000, as_campaign(1_000_000)])
def test_steps_of_a_tenth_add_up_exactly(steps):
    """[Portico 158, HELICS 370]"""
    federate = Federate(LocalRti(), "f", "a", SHOP, lookahead=0.1, members=["a"])
    for _ in range(steps):
        federate.advance_to(federate.time + 0.1)
    assert federate.time == steps // 10


def test_order_holds_whoever_is_faster(server):
    """[Portico 323]"""
    address, names, rng = str(server.address), ["a", "b", "c"], random.Random(1)
    stamps = {name: sorted(rng.sample(range(1, 500), 60)) for name in "ab"}
    heard = []

    def send(name):
        with join(address, name, members=names) as federate:
            for stamp in stamps[name]:
                federate.send("Order", time=stamp)
                federate.advance_to(stamp - 1)
                time.sleep(random.random() / 500)

    def listen():
        with join(address, "c", members=names) as federate:
            while federate.time < math.inf:
                heard.extend((message.time, message.sender) for message in federate.next_event().messages)

    in_threads(lambda: send("a"), lambda: send("b"), listen)
    assert heard == sorted((stamp, name) for name in "ab" for stamp in stamps[name])


@pytest.mark.campaign
def test_wall_time_never_reaches_a_result():
    """[HELICS 1995]"""
    options = [{"mode": "inline"}, {"jitter": 0.01}, {"pace": 400}]
    assert len({cotakt.run("own-model", **each).digest for each in options}) == 1


def test_steps_of_900_and_43200_run_a_year():
    """[HELICS 2795]"""
    rti, year, heard = LocalRti(), 365 * 86400, {}

    def step(name, size):
        with join(rti, name, size, members=["quick", "slow"]) as federate:
            heard[name] = 0
            while federate.time < year:
                federate.send("Order", time=federate.time + size)
                heard[name] += len(federate.advance_to(federate.time + size).messages)

    in_threads(lambda: step("quick", 900), lambda: step("slow", 43200))
    assert heard == {"quick": 730, "slow": 35040}


def test_every_order_of_joining_and_leaving_ends_cleanly():
    """[Portico 82, 116, 252; HELICS 2534]"""
    for order in set(itertools.permutations("aabbcc")):
        rti, present, seen = LocalRti(), {}, []
        for name in order:
            if name in present:
                present.pop(name).close()
            else:
                furthest = max((federate.time for federate in present.values()), default=0)
                present[name] = join(rti, name)
                assert present[name].time + 1 > furthest
                present[name].publish("Lathe")
                present[name].subscribe("Lathe")
                present[name].register("Lathe")
            goal = max((federate.time for federate in present.values()), default=0) + 10
            for federate in present.values():
                federate.request_advance(goal)
            for other, federate in present.items():
                callbacks = federate.poll()
                assert callbacks.granted == goal
                seen += [(other, notice.subject) for notice in callbacks.notices]
        assert (len(seen), rti.core.federations) == (len(set(seen)), {})


def test_a_finished_federate_holds_nobody_back():
    """[HELICS 441]"""
    rti = LocalRti()
    a, b = (join(rti, name, members=["a", "b"]) for name in "ab")
    b.request_advance(1000)
    a.close()
    assert b.poll().granted == 1000


def test_a_crash_is_named_long_before_the_grace_time_is_over(server, tmp_path):
    """[Portico 126, 201]"""
    server._grace = 3600
    write(tmp_path / "shop.fed", SHOP_FED)
    program = (
        f"import cotakt, os; cotakt.Federate('{server.address}', 'f', 'a', 'shop.fed', members=['a', 'b']); os._exit(1)"
    )
    with join(str(server.address), "b", members=["a", "b"]) as b:
        b.request_advance(5)
        subprocess.run([sys.executable, "-c", program], cwd=tmp_path)
        with pytest.raises(errors.FederationFailed, match='"a" failed at time 0: its process ended'):
            b.wait_for_grant(30)
        b._session.fail("told")


def test_busy_is_not_dead(server):
    """[Portico 141, HELICS 853]"""
    server._grace = 0.1
    with join(str(server.address), "a") as a, join(str(server.address), "b") as b:
        b.request_advance(5)
        assert b.poll(2).notices == []
        assert a.advance_to(5).time == b.wait_for_grant().time == 5


@pytest.mark.campaign
def test_a_federate_stays_busy_for_thousands_of_probes(monkeypatch):
    """That is a quarter of an hour at the usual rate, and more than ZeroMQ queues by default."""
    for name, value in {"PROBE_SECONDS": 0.001, "_STEP_SECONDS": 0.001, "_HEARTBEAT_MILLISECONDS": 200}.items():
        monkeypatch.setattr(server_module, name, value)
    with serving(grace=0.2) as server, join(str(server.address), "a") as a, join(str(server.address), "b") as b:
        b.request_advance(5)
        assert b.poll(6).notices == []
        assert a.advance_to(5).time == b.wait_for_grant().time == 5


def test_a_dropped_federate_comes_back(server):
    """[Portico 313]"""
    with (
        disturbances.Proxy(server.address.port) as proxy,
        join(proxy.address, "a") as a,
        join(str(server.address), "b") as b,
    ):
        for step in range(1, 4):
            wait_until(proxy.cut)
            a.send("Order", {"qty": step}, time=step)
            b.request_advance(step)
            a.advance_to(step)
            assert [message.values for message in b.wait_for_grant().messages] == [{"qty": step}]


def test_the_rti_says_who_waits_for_whom():
    """[TrickHLA 131]"""
    rti = LocalRti()
    _, b = join(rti, "a"), join(rti, "b")
    b.request_advance(5)
    assert (
        Manager(rti).status().federates[1].explanation.startswith("b waits for a, which has been computing at time 0")
    )


@pytest.mark.campaign
def test_runs_take_free_ports_and_use_one_that_federates_dial(tmp_path):
    """[HELICS 427, 2462, 1716, 2577; Portico 140]. What outlives Ctrl-C is in tests/cotakt/cli."""
    runs = [start("run", "own-model", "--hold", "--no-report", cwd=tmp_path) for _ in range(2)]
    try:
        for run in runs:
            address = run.stderr.readline().split()[-1]
            with Manager(address) as manager:
                wait_until(lambda manager=manager: all(each.state == "held" for each in manager.status().federates))
            launcher = psutil.Process(run.pid)
            sockets = [each for process in (launcher, *launcher.children()) for each in process.net_connections()]
            port = int(address.rpartition(":")[2])
            assert [each.laddr.port for each in sockets if not each.raddr] == [port]
            assert all(port in (each.laddr.port, each.raddr.port) for each in sockets if each.raddr)
            assert call("manager", "start", "--rti", address).returncode == 0
            assert run.wait(60) == 0
    finally:
        for run in runs:
            run.terminate()
            run.communicate()


@pytest.mark.campaign
def test_no_message_vanishes_at_exit_or_at_a_full_queue(server):
    """[pyzmq 102, 404; libzmq 2037]"""
    address, count = str(server.address), 3 * timekeeper.BACKLOG

    def flood():
        with join(address, "a", members=["a", "b"], constrained=False) as a:
            for number in range(count):
                a.send("Order", {"qty": number}, time=a.time + 1)
                if number % 1000 == 999:
                    a.advance_to(a.time + 1)

    with join(address, "b", members=["a", "b"]) as b:
        b.ready()
        sender = threading.Thread(target=flood)
        sender.start()
        wait_until(lambda: "to take its messages" in b.status()[0]["explanation"])
        assert [message.values["qty"] for message in b.advance_to(1000).messages] == list(range(count))
    sender.join()


def test_real_foms_are_accepted_and_merged_into_one_model(corpus):
    """[Portico 214, 293]"""
    rti = LocalRti()
    files = [corpus / "fom" / f"portico__Restaurant{name}.xml" for name in ("Food", "Soup")]
    food, soup = (Federate(rti, "f", path.stem, path) for path in files)
    only_in_soup = next(
        cls.name for cls in read_fom(files[1]) if cls.name not in {each.name for each in read_fom(files[0])}
    )
    soup.publish(only_in_soup)
    food.publish(only_in_soup)
    assert soup.register(only_in_soup) != food.register(only_in_soup)
