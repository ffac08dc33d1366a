"""Whom a federate waits for, how often, and how far ahead of them it gets."""

import pytest

import cotakt
from cotakt.launch.inline import InlineRun
from cotakt.launch.job import Job
from cotakt.scenario import load
from rti.client import listening
from rti.client.rhythm import OwnRhythm
from rti.core import lines
from rti.core.timekeeper import Timekeeper
from rti.protocol.stamps import to_ticks
from tests.helpers import as_campaign, run_inline, write, write_scenario

MODELS = """
    def station(f, takes=None, gives=None, amount=None, mean=1):
        draw, done = f.random(f.name), f.tally()
        f.figure("parts", lambda: done.count)
        while True:
            if takes:
                yield f.inbox(takes).get(*[amount] if amount else [])
            yield f.env.timeout(draw.exponential(mean))
            if gives:
                yield f.outbox(gives).put(amount or "part")
            done.add()

    def clock(f, gives, every=1):
        while True:
            yield f.env.timeout(every)
            yield f.outbox(gives).put("part")

    def drain(f, takes):
        while True:
            yield f.inbox(takes).get()

    def hub(f):
        f.env.process(drain(f, "near"))
        yield from clock(f, "far")

    def owner(f):
        while True:
            yield f.env.timeout(1)
            f.value("price").set(f.env.now)

    def reader(f, at):
        yield f.env.timeout(at)
        f.figure("seen", f.value("price").get())
"""


def function(name, **settings):
    return {"model": f"models:{name}", "settings": settings}


def waits(result):
    return sum(each["waits"] for each in result.timing["links"])


def line_of(kind, capacity):
    names = [(None, "b1"), ("b1", "b2"), ("b2", None)]
    buffer = {"capacity": capacity} | ({"kind": "container"} if kind == "containers" else {})
    federates = {}
    for number, (takes, gives) in enumerate(names):
        if kind == "factory":
            station = {key: name for key, name in (("input", takes), ("output", gives)) if name}
            federates[f"s{number}"] = {
                "model": kind,
                "stations": {f"m{number}": station | {"time": {"exponential": 1}}},
            }
        else:
            federates[f"s{number}"] = function("station", takes=takes, gives=gives, amount=int(kind == "containers"))
    buffers = {f"b{n}": {"from": f"s{n - 1}", "to": f"s{n}"} | buffer for n in (1, 2)}
    return {"until": 1000, "buffers": buffers, "federates": federates}


@pytest.mark.parametrize("kind", ["factory", "functions", "containers"])
@pytest.mark.parametrize(("capacity", "prototype"), [(2, 1.66), (10, 0.31)])
def test_a_line_waits_as_seldom_as_the_prototype_of_the_rule(tmp_path, kind, capacity, prototype):
    """Always listening, it is 6 or more. The margin is for the noise of 800 parts."""
    write(tmp_path / "models.py", MODELS)
    result = run_inline(tmp_path, line_of(kind, capacity), out=None)
    parts = result.kpis["s2"]["m2.completed" if kind == "factory" else "parts"]
    assert parts > 700
    assert waits(result) / parts < 1.25 * prototype


def watched_run(tmp_path, monkeypatch, scenario, look):
    """The result, and the greatest that `look(members)` was at any grant."""
    write(tmp_path / "models.py", MODELS)
    grant, seen = Timekeeper._grant, []

    def watched(self, *arguments):
        grant(self, *arguments)
        if self.running and all(member.clock.now[0] < to_ticks(scenario["until"]) for member in self._members.values()):
            seen.append(look(self._members))

    monkeypatch.setattr(Timekeeper, "_grant", watched)
    return run_inline(tmp_path, scenario, out=None), max(seen)


def test_a_link_with_no_delay_does_not_slow_the_others(tmp_path, monkeypatch):
    """With one lookahead for both of the hub's links, its far partner could never be ahead of it."""
    scenario = {
        "until": 400,
        "buffers": {"near": {"from": "a", "to": "hub", "capacity": 1}, "far": {"from": "hub", "to": "z", "delay": 20}},
        "federates": {
            "a": function("clock", gives="near"),
            "hub": function("hub"),
            "z": function("drain", takes="far"),
        },
    }
    result, ahead = watched_run(tmp_path, monkeypatch, scenario, lambda members: lead(members, "z", "hub"))
    assert 19 <= ahead <= 20
    lookaheads = {(each["from"], each["to"]): each["lookahead"] for each in result.timing["links"]}
    assert (lookaheads["hub", "z"], lookaheads["hub", "a"]) == (20, 0)


def lead(members, first="fast", second="slow"):
    return (members[first].clock.now[0] - members[second].next_stamp[0]) / 10**6


@pytest.mark.parametrize(("every", "most"), [(0.01, 2 * 100 / 3 * 0.01), (0.5, 50 / 10)])
def test_nobody_is_more_than_two_windows_or_a_tenth_of_the_run_ahead(tmp_path, monkeypatch, every, most):
    """The storer never lacks room. Each of its parts takes two steps and a send."""
    monkeypatch.setattr("rti.client.session.WINDOW", 100)
    scenario = {
        "until": 50,
        "buffers": {"b": {"from": "fast", "to": "slow"}},
        "federates": {
            "fast": function("clock", gives="b", every=every),
            "slow": function("station", takes="b", mean=2 * every),
        },
    }
    _, furthest = watched_run(tmp_path, monkeypatch, scenario, lead)
    assert 0 < furthest <= most + 0.02


def test_the_lead_over_a_slow_partner_is_short_so_that_a_pause_takes_hold():
    def window_after(partners_step, round_trip):
        rhythm = OwnRhythm()
        rhythm.note_grant(0, round_trip, False)
        for _ in range(20):
            rhythm.note_grant(0, round_trip + rhythm.window * partners_step, True)
        return rhythm.window

    assert 0.1 <= 0.01 * window_after(0.01, 0.001) <= 0.3
    assert window_after(1e-5, 0.001) == window_after(1e-5, 0.4) == listening.WINDOW


@pytest.mark.parametrize("at", [0.5, 2500.5, 9999])
def test_news_that_nobody_asks_for_does_not_pile_up(tmp_path, monkeypatch, at):
    """The reader is done, waits in mid-event, or sleeps to the end."""
    monkeypatch.setattr(lines, "FLOOD", 100)
    monkeypatch.setattr("rti.client.session.WINDOW", 100)
    scenario = {
        "until": 3000,
        "values": {"price": {"from": "owner", "to": ["reader"], "initial": 0}},
        "federates": {"owner": function("owner"), "reader": function("reader", at=at)},
    }
    monkeypatch.setattr("rti.core.timekeeper.BACKLOG", 200)
    monkeypatch.setattr("rti.core.timekeeper.MAX_WAITING", 400)
    held, take = [], listening.ListeningSession._take

    def counted(self, item):
        take(self, item)
        held.extend(len(line.rows) for line in self.lines.values())

    monkeypatch.setattr(listening.ListeningSession, "_take", counted)
    result, _ = watched_run(tmp_path, monkeypatch, scenario, len)
    assert result.kpis["reader"] == ({"seen": int(at)} if at < 3000 else {})
    assert max(held) < 400


@pytest.mark.parametrize("kind", ["factory", "functions", "containers"])
@pytest.mark.parametrize("stop", [17, as_campaign(60.5)])
def test_a_stop_gives_the_figures_of_a_run_with_that_end(tmp_path, kind, stop):
    write(tmp_path / "models.py", MODELS)
    scenario = line_of(kind, 10)
    scenario["buffers"]["b2"]["delay"] = 1.5
    with InlineRun(Job(load(str(write_scenario(tmp_path, scenario))), "inline")) as run:
        control, settle = run.federation.control, run.federation.settle

        def stop_once_running():
            if run.federation.timekeeper.running and not control.is_stopping:
                control.act("stop", to_ticks(stop))
            settle()

        run.federation.settle = stop_once_running
        stopped = run.carry_out()
    whole = cotakt.run(write_scenario(tmp_path, scenario | {"until": stop, "listen": "always"}), mode="inline")
    assert stopped.status == "stopped"
    assert (stopped.digest, stopped.kpis, stopped.buffers) == (whole.digest, whole.kpis, whole.buffers)
