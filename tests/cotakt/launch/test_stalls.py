"""A slow run says where its time goes."""

import re

import pytest

from cotakt.launch.stalls import StallWatch
from rti.core import Core
from tests.helpers import SHOP, call, command, run_inline, write, write_scenario


def stalling(folder, seconds):
    write(
        folder / "model.py",
        f"""
        import time

        def housing(federate):
            yield federate.env.timeout(812)
            time.sleep({seconds})
            yield federate.outbox("b").put(1)
    """,
    )
    federates = {
        "housing": {"model": "model:housing"},
        "assembly": {"model": "factory", "stations": {"s": {"input": "b", "time": 1}}},
    }
    buffers = {"b": {"from": "housing", "to": "assembly", "delay": 2}}
    return write_scenario(folder, {"until": 900, "buffers": buffers, "federates": federates})


def assert_the_stall_is_explained(done, seconds):
    assert done.returncode == 0
    assert re.search(r"assembly waits for housing, which has been computing at time 812 for \d+ s\.", done.stderr)
    assert float(re.search(r"computing and waiting: housing ([0-9.]+) s", done.stdout)[1]) >= seconds


@pytest.mark.campaign
def test_a_run_that_stalls_says_why_and_where_its_time_went(tmp_path):
    done = command("run", stalling(tmp_path, 7), cwd=tmp_path)
    assert_the_stall_is_explained(done, 7)
    assert "Its lookahead of 2 min" in done.stdout


def test_a_launcher_with_less_patience_says_so_sooner(tmp_path, monkeypatch):
    monkeypatch.setattr("cotakt.launch.stalls.FIRST_SECONDS", 0.2)
    assert_the_stall_is_explained(call("run", stalling(tmp_path, 2), "--no-report", cwd=tmp_path), 2)


def test_federates_that_are_slow_to_start_are_named(monkeypatch):
    monkeypatch.setattr("cotakt.launch.stalls.FIRST_SECONDS", 0)
    said, federation = [], Core().create("f", SHOP.entries(), ("a", "b"), ())
    StallWatch(federation, said.append, None).look()
    assert [text.splitlines()[1:] for text in said] == [["  a has not joined.", "  b has not joined."]]


@pytest.mark.parametrize("mode", ["inline", "processes"])
def test_the_link_with_the_short_lookahead_is_named_as_the_costliest(tmp_path, mode):
    scenario = {"until": 300, "buffers": {}, "federates": {}}
    for name, delay in (("tight", 0), ("loose", 50)):
        scenario["buffers"][name] = {"from": f"{name} 1", "to": f"{name} 2", "delay": delay}
        for number, end in ((1, "output"), (2, "input")):
            scenario["federates"][f"{name} {number}"] = {
                "model": "factory",
                "stations": {f"{name}{number}": {end: name, "time": {"exponential": 1}}},
            }
    costliest = run_inline(tmp_path, scenario, mode=mode).timing["links"][0]
    assert (costliest["from"][:5], costliest["lookahead"]) == ("tight", 0)
