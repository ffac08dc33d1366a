"""Many interactions of one class are routed together. Nobody may be able to tell."""

import random
from unittest.mock import patch

import pytest

from rti.core import Core, dispatch, timekeeper
from rti.core.timekeeper import Timekeeper
from rti.protocol.stamps import LAST_ROUND, START
from tests.helpers import SHOP

ORDER, RUSH, NOTE, REPLY = (SHOP.find(name).name for name in ("Order", "Rush", "Note", "Reply"))
LOOKAHEAD = 3


def joined(closed=True, regulating="abc", constrained="abc"):
    """Of its members, "b" hears a Rush as an Order."""
    core = Core()
    for name in "abc":
        join = ("join", "f", name, tuple(map(tuple, SHOP.entries())), tuple("abc") if closed else None, (), ("host", 1))
        heard = (ORDER, NOTE) if name == "b" else (ORDER, RUSH, NOTE)
        core.handle(name, [join, *(("publish", cls, None, None) for cls in (ORDER, RUSH, NOTE))])
        core.handle(name, [("subscribe", cls, None, None) for cls in heard])
        core.handle(name, [("enable_regulation", LOOKAHEAD)] * (name in regulating))
        core.handle(name, [("enable_constraint",)] * (name in constrained))
    return core


def test_a_batch_arrives_by_stamp_and_then_as_it_was_sent_and_wakes_its_receiver():
    core, ticks = joined(), [7, 9, 4, 9, 4, 5, 30, 4]
    core.handle("b", [("advance", START, (99, LAST_ROUND), True, 100)])
    core.handle("c", [("advance", START, (99, LAST_ROUND), False, 100)])
    sends = [("send", RUSH, {"qty": bytes([n]), "due": b"1"}, (tick, 0), b"") for n, tick in enumerate(ticks)]
    core.handle("a", [("ready",), sends[0]])
    with patch.object(Timekeeper, "deliver", side_effect=AssertionError("one by one")):
        *ordered, grant = core.handle("a", [*sends[1:], ("advance", START, (20, 0), False, 100)])["b"]
    assert [(each.class_name, each.values) for _, each in ordered] == [
        (ORDER, {"qty": bytes([n])}) for n in (2, 4, 7, 5, 0, 1, 3)
    ]
    assert grant[1:3] == ((4, LAST_ROUND), (20 + LOOKAHEAD, 0))


def random_sends(rng, now):
    cls = rng.choice([ORDER, ORDER, RUSH, RUSH, NOTE, REPLY, "order"])
    values = {ORDER: {"qty": b"1"}, RUSH: {"qty": b"1", "due": b"2"}}.get(cls, {})
    sends = [
        ["send", cls, values, (now + LOOKAHEAD + rng.randrange(9), 0), bytes([number])]
        for number in range(rng.randint(1, 12))
    ]
    oddities = [(2, {"QTY": b"1"}), (2, {"size": b"1"}), (2, {"qty": bytes(1024)}), (3, None), (3, (now, 0))]
    if rng.random() < 0.4:
        place, oddity = rng.choice([*oddities, (4, bytes(1024))])
        rng.choice(sends)[place] = oddity
    return list(map(tuple, sends))


def history(seed):
    rng, told = random.Random(seed), []
    core = joined(rng.random() < 0.7, rng.choice(["abc", "abc", "ab"]), rng.choice(["abc", "abc", "bc"]))
    members = core.federations["f"].members
    for _ in range(40):
        member = members[rng.choice("abc")]
        now = member.clock.now
        commands = [send for _ in range(rng.randrange(3)) for send in random_sends(rng, now[0])]
        commands.append(
            ("advance", now, (now[0] + rng.randint(1, 5), LAST_ROUND), rng.random() < 0.5, rng.randrange(40))
        )
        told.append(core.handle(member.name, commands))
        told.append([(each.queued, each.unread, each.next_stamp, len(each.crowded)) for each in members.values()])
    return told


@pytest.mark.parametrize("backlog", [100, timekeeper.BACKLOG])
def test_batches_change_no_delivery_grant_or_fault(monkeypatch, backlog):
    monkeypatch.setattr(timekeeper, "BACKLOG", backlog)
    with patch.object(Timekeeper, "queue_all", autospec=True, side_effect=Timekeeper.queue_all) as queue_all:
        together = [history(seed) for seed in range(25)]
    assert queue_all.call_count > 25
    monkeypatch.setattr(dispatch, "LEAST_BATCH", 10**6)
    assert together == [history(seed) for seed in range(25)]


@pytest.mark.parametrize(("count", "is_granted"), [(9, True), (10, False)])
def test_a_batch_that_makes_a_backlog_holds_its_sender_back(monkeypatch, count, is_granted):
    monkeypatch.setattr(timekeeper, "BACKLOG", 10)
    core, send = joined(False, "a", "bc"), ("send", ORDER, {}, (5, 0), b"")
    core.handle("a", [send])
    assert ("a" in core.handle("a", [*[send] * count, ("advance", START, (9, 0), False, 0)])) == is_granted
