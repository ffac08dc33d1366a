"""The benchmarks' own machinery, on work too small to time. HELICS and mosaik are run only by `make bench`."""

import re
import socket
import subprocess
import sys
import time

import pytest

import cotakt
from benchmarks import line, racing, scenarios, timing, users_line
from benchmarks.relay import relay_to
from benchmarks.rivals.station import UNITS, Station
from benchmarks.workloads import Phold, Ring, receipt
from tests.helpers import ROOT


@pytest.mark.parametrize(
    ("system", "work", "setting"),
    [
        ("native", Ring(3, 300, lookahead=10, burst=3), None),
        ("native", Phold(3, 20, lookahead=0.125), None),
        ("frames", Ring(2, 20), "one"),
        ("bare", Ring(3, 20), "spinning"),
    ],
)
def test_a_contender_delivers_what_the_plain_model_does(system, work, setting):
    assert all(count > 0 for count, _ in work.expected())
    assert racing.rate(system, work, setting) > 0


def test_a_race_with_other_deliveries_is_refused(monkeypatch):
    late = Ring(2, 5, lookahead=2).expected()
    monkeypatch.setattr(Ring, "expected", lambda _: late)
    with pytest.raises(racing.RaceFailed, match="delivered other messages"):
        racing.rate("bare", Ring(2, 5))


def test_a_receipt_tells_a_late_message_from_a_timely_one():
    assert receipt([(1, [b"a", b"b"])]) == receipt([(1, [b"b", b"a"])]) != receipt([(1, [b"a"]), (2, [b"b"])])


def test_the_factory_in_one_federate_is_the_same_factory(tmp_path):
    whole = scenarios.in_one_federate(scenarios.factory_line(200, 2))
    split = cotakt.run("three-station-line", params={"until": 200, "warmup": 0}, mode="inline")
    assert cotakt.run(scenarios.write(tmp_path, "whole", whole), mode="inline").digest == split.digest


def test_the_users_line_is_held_to_the_plain_model(tmp_path):
    run = timing.timed(scenarios.write(tmp_path, "line", scenarios.users_line(200, 2)), "inline")
    assert 0 < run.started < run.whole
    assert line.checked_parts(run.result.kpis, 200, 2) > 100
    with pytest.raises(SystemExit, match="plain SimPy's"):
        line.checked_parts(run.result.kpis, 200, 3)


def test_the_stations_that_other_systems_run_make_up_the_plain_model():
    stations = [Station(number, 2) for number in range(3)]
    while (now := min(station.next_time() for station in stations)) < 200 * UNITS:
        for number, parts, freed in (news := [(number, [], 0) for number in range(3)]):
            stored, shipped = stations[number].step(now, parts, freed)
            news += [(number + 1, stored, 0)] * bool(stored) + [(number - 1, [], shipped)] * bool(shipped)
    plain = users_line.whole(200, 2)[0]
    # Each of 600 service times is rounded by half a unit at most.
    assert stations[-1].figures() == (plain.parts, pytest.approx(plain.times, abs=plain.parts * 300 / UNITS))


def test_the_relay_holds_each_direction_back_and_keeps_the_order():
    with socket.create_server(("127.0.0.1", 0)) as server, relay_to(f":{server.getsockname()[1]}", 0.1) as relay:
        near = socket.create_connection(("127.0.0.1", int(relay.address.partition(":")[2])))
        with near, server.accept()[0] as far:
            for source, sink in ((near, far), (far, near)):
                began = time.monotonic()
                for byte in range(200):
                    source.sendall(bytes([byte]))
                assert sink.recv(200, socket.MSG_WAITALL) == bytes(range(200))
                assert time.monotonic() - began >= 0.05


@pytest.mark.campaign
def test_a_line_behind_the_relay_is_the_plain_model(tmp_path):
    scenario = scenarios.users_line(60, 10)
    kpis = line.through_relay(scenarios.write(tmp_path, "line", scenario), scenario["federates"], 0.002)
    assert line.checked_parts(kpis, 60, 10) > 30


@pytest.mark.campaign
def test_a_workload_runs_alone():
    words = [sys.executable, "-m", "benchmarks", "line.waits", "--length", "0.01"]
    done = subprocess.run(words, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert re.findall(r"^ +(\d+)(?: +\d+\.\d\d){4}$", done.stdout, re.MULTILINE) == ["1", "2", "10", "30"] * 2


def test_the_benchmarks_import_nothing_from_the_tests():
    sources = {path: path.read_text("utf-8") for path in (ROOT / "benchmarks").rglob("*.py")}
    assert sources
    assert [path for path, text in sources.items() if re.search(r"^\s*(from|import) tests\b", text, re.MULTILINE)] == []
