import logging
import math
import threading

import numpy as np
import pytest

from cotakt import Federate, errors
from fom.fed import parse_fed
from rti.client import session
from rti.core import Core, timekeeper
from rti.core.member import Member
from rti.protocol.stamps import FOREVER, START
from tests.helpers import SHOP, SHOP_FED

K = True
BOTH = ["A", "B"]


def test_the_clock_starts_when_all_have_declared_and_early_sends_are_kept(world):
    a = world.join("A", 1, K, members=BOTH)
    a.send("Order", {"qty": 1}, time=1)
    a.request_advance(0.5)
    assert world.outcome(a) == ([], None)
    assert [(row["name"], row["state"], row["waiting_for"]) for row in a.status()] == [
        ("A", "waiting", ["B"]),
        ("B", "absent", []),
    ]
    b = world.join("B", 1, K, members=BOTH)
    assert world.outcome(a) == ([], None)
    b.request_advance(1)
    assert (world.outcome(a), world.outcome(b)) == (([], 0.5), ([1], 1))


def test_a_member_may_come_and_go_before_the_others_arrive(world):
    with world.join("A", 1, K, members=BOTH) as a:
        a.send("Order", {"qty": 1}, time=4)
    with world.join("B", 1, K, members=BOTH) as b:
        assert [message.values for message in b.next_event().messages] == [{"qty": 1}]
    # The federation ended with its last member, so the same program can run again.
    assert world.join("A", 1, K, members=["A"]).advance_to(1).time == 1


def test_declarations_are_fixed_by_the_first_request(world):
    a = world.join("A", 1, members=["A"])
    a.advance_to(1)
    for change in (lambda: a.publish("Note"), lambda: a.subscribe("Note"), a.enable_constraint, a.disable_regulation):
        with pytest.raises(errors.DeclarationsAreFixed):
            change()
    assert a.advance_to(2).time == 2


def test_only_publishers_of_what_it_subscribes_to_hold_a_federate_back(world):
    members = ["A", "B", "C"]
    a, b, c = (world.join(name, 1, K, orders=False, members=members) for name in members)
    a.publish("Lathe", ["rpm"], objects=["one"])
    c.publish("Lathe", ["rpm"], objects=["two"])
    c.publish("Lathe", ["state"], objects=["one"])
    b.subscribe("Lathe", ["rpm"], objects=["one"])
    c.ready()
    c.update("two", {"rpm": 2}, time=2)
    c.update("one", {"state": "on"}, time=2)
    a.update("one", {"rpm": 1}, time=3)
    b.request_advance(10)
    a.advance_to(10)
    assert [(message.object, message.values) for message in b.wait_for_grant().messages] == [("one", {"rpm": 1})]


def test_an_attribute_of_a_named_object_has_one_owner(world):
    a, b = world.join("A"), world.join("B")
    a.publish("Lathe", ["rpm"], objects=["one"])
    with pytest.raises(errors.AttributeAlreadyOwned):
        b.publish("Lathe", ["rpm", "state"], objects=["one"])


def test_a_step_granted_on_the_spot_still_reaches_the_partner(world):
    a, b = world.join("A", 10, K, members=BOTH), world.join("B", 10, K, members=BOTH)
    b.ready()
    for step in range(1, 100):
        assert a.advance_to(step).time == b.advance_to(step).time == step


def test_strangers_and_other_lists_are_refused(world):
    world.join("assembly", members=["assembly", "housing"])
    with pytest.raises(errors.FederateNotListed, match='Did you mean "housing"'):
        world.join("housnig")
    with pytest.raises(errors.InconsistentFDD, match="same list"):
        world.join("housing", members=["housing"])


def test_an_error_in_one_member_fails_the_others_by_name(world):
    a, b = world.join("A", 1, K, members=BOTH), world.join("B", 1, K, members=BOTH)
    b.request_advance(50)
    a.advance_to(7)
    with pytest.raises(ZeroDivisionError), a:
        _ = 1 / 0
    with pytest.raises(errors.FederationFailed, match='"A" failed at time 7: ZeroDivisionError'):
        b.wait_for_grant()


def test_a_point_waits_for_members_that_have_yet_to_join(world):
    a = world.join("A", members=BOTH)
    a.register_point("go")
    a.achieve_point("go")
    assert ("synchronized", "go") not in world.notices(a)
    world.join("B", members=BOTH).synchronize("go")
    assert world.notices(a) == [("synchronized", "go")]


def test_a_long_wait_is_logged_with_whom_it_is_for(world, monkeypatch, caplog):
    monkeypatch.setattr(session, "_COMPLAIN_SECONDS", 0.05)
    a = world.join("A", 1, K, members=BOTH)
    a.request_advance(1)
    with caplog.at_level(logging.WARNING), pytest.raises(TimeoutError):
        a.wait_for_grant(timeout=1.5)
    assert "A waits for B, which has not joined." in caplog.text


def test_federations_on_one_rti_do_not_meet(world):
    a, b = world.join("A", 1, K, federation="one"), world.join("A", 1, K, federation="two")
    a.send("Order", time=1)
    assert b.advance_to(100).messages == []


def test_joiners_foms_are_merged_and_conflicts_refused(world):
    a = world.join("A")
    extended = parse_fed(SHOP_FED.replace("(class Note", "(class Extra reliable receive) (class Note"), "b.fed")
    with Federate(world.rti, "shop", "B", extended):
        a.subscribe("Extra")
    conflicting = parse_fed(SHOP_FED.replace("Note reliable receive", "Note reliable timestamp"), "c.fed")
    with pytest.raises(errors.InconsistentFDD, match=r"InteractionRoot\.Note"):
        Federate(world.rti, "shop", "C", conflicting)
    with (
        Federate(world.rti, "shop", "D", SHOP, time_unit="hour"),
        pytest.raises(errors.InconsistentFDD, match="time unit is day"),
    ):
        Federate(world.rti, "shop", "E", SHOP, time_unit="day")


def test_a_sender_is_held_back_until_a_slow_receiver_catches_up(world, monkeypatch):
    monkeypatch.setattr(timekeeper, "BACKLOG", 5)
    a, b = world.join("A", 1), world.join("B", None, K)
    for time in range(1, 8):
        a.send("Order", time=time)
    a.request_advance(10)
    assert world.outcome(a) == ([], None)
    assert a.status()[0]["waiting_for"] == ["B"]
    assert len(b.advance_to(4).messages) == 4
    assert world.outcome(a) == ([], 10)


def test_one_update_with_both_orders_arrives_as_two_messages(world):
    a, b = world.join("A", 1), world.join("B", None, K)
    a.publish("Machine")
    b.subscribe("Machine")
    a.update(a.register("Machine"), {"state": "on", "remark": "new"}, time=5)
    a.advance_to(9)
    assert [message.values for message in b.advance_to(1).messages] == [{"remark": "new"}]
    assert [message.values for message in b.advance_to(5).messages] == [{"state": "on"}]


def test_tenths_add_up_exactly_and_idle_listeners_reach_infinity(world):
    a, b = world.join("A", 0.2, K), world.join("B", 0, K)
    b.request_advance(math.inf, next_event=True)
    a.advance_to(0.1)
    a.send("Order", time=0.3)
    a.request_advance(math.inf, next_event=True)
    assert b.wait_for_grant().time == 0.3
    assert b.next_event().time == a.wait_for_grant().time == math.inf


@pytest.mark.parametrize("value", [b"\0\xff", "モーター <&>", 2**63, -1.5, None, [1, (2, [3])], {(1, 2): {3: ()}}])
def test_values_arrive_as_they_were_sent(world, value):
    a, b = world.join("A"), world.join("B")
    a.send("Order", {"qty": value})
    assert repr(world.heard(b).messages[0].values) == repr({"qty": value})


def test_numpy_values_arrive_as_plain_ones(world):
    a, b = world.join("A", np.float32(0.5)), world.join("B")
    a.send("Order", {"qty": [np.int64(3), np.arange(2)]}, time=np.int32(5000))
    assert [(message.time, message.values) for message in world.heard(b).messages] == [(5000, {"qty": [3, [0, 1]]})]


@pytest.mark.parametrize(
    ("mistake", "error", "words"),
    [
        (lambda a: a.publish("Ordre"), errors.NameNotFound, 'Did you mean "Order"'),
        (lambda a: a.send("Lathe"), errors.NameNotFound, "is an object class"),
        (lambda a: a.send("Order", {"qyt": 1}), errors.InteractionParameterNotDefined, 'Did you mean "qty"'),
        (lambda a: a.send("Order", {"qty": {1}}), errors.InvalidValue, "type set"),
        (lambda a: a.send("Order", {"qty": 2**64}), errors.InvalidValue, "64 bits"),
        (lambda a: a.send("Order", {1: 1}), errors.InvalidValue, "must be text"),
        (lambda a: a.send("Order", [1]), errors.InvalidValue, "must be a dict"),
        (lambda a: a.send("Order", {"qty": bytes(2**24)}), errors.InvalidValue, "Split it"),
        (lambda a: a.send("Order", time=math.inf), errors.InvalidLogicalTime, "finite"),
        (lambda a: a.advance_to(math.nan), errors.InvalidLogicalTime, "nan is not a number"),
        (lambda a: a.advance_to("5"), errors.InvalidLogicalTime, "not a number"),
        (lambda a: a.advance_to(1e10), errors.InvalidLogicalTime, "1,000,000,000"),
        (lambda a: a.wait_for_grant(), errors.NoRequestPending, "Ask first"),
    ],
)
def test_a_mistake_raises_at_once_and_the_federate_goes_on(world, mistake, error, words):
    a = world.join("A", 1, K, members=["A"])
    a.send("Order", time=1)
    with pytest.raises(error, match=words):
        mistake(a)
    assert a.advance_to(1).time == 1


def test_a_removal_never_comes_before_an_update(world):
    a, b = world.join("A", 1), world.join("B", None, K)
    a.publish("Lathe")
    b.subscribe("Lathe")
    a.update(a.register("Lathe"), {"rpm": 1}, time=10)
    a.close()
    assert [(message.kind, message.time) for message in b.advance_to(20).messages] == [("update", 10), ("removal", 10)]


@pytest.mark.parametrize("step", [2 / 3, 1 / 7, 0.1, 0.29])
def test_now_plus_the_lookahead_is_never_too_early(world, step):
    a = world.join("A", step, members=["A"])
    for number in range(1, 50):
        a.send("Order", time=number * step)
        a.advance_to(number * step)
    assert step - 1e-6 < a.lookahead <= step


def test_synchronize_can_wait_for_members_to_join(world):
    a = world.join("A")
    waiting = threading.Thread(target=a.synchronize, args=("go", BOTH))
    waiting.start()
    waiting.join(0.3)
    assert waiting.is_alive()
    world.join("B").synchronize("go", BOTH)
    waiting.join()


def test_looking_for_the_end_of_an_idle_run_does_not_go_through_all_members(monkeypatch):
    core, names, forever = Core(), tuple(f"m{n}" for n in range(200)), (FOREVER, 0)
    for name in names:
        joining = ("join", "f", name, (), names, (), ("host", 1))
        core.handle(name, [joining, ("end_when_idle",), ("advance", START, START, False, 0)])
    looked_at = []

    def next_stamp(member):
        looked_at.append(member)
        return vars(member)["next_stamp"]

    watched = property(next_stamp, lambda member, stamp: vars(member).update(next_stamp=stamp))
    monkeypatch.setattr(Member, "next_stamp", watched, raising=False)
    for name in names[:-1]:
        assert not core.handle(name, [("advance", START, forever, True, 0)])
    told = core.handle(names[-1], [("advance", START, forever, True, 0)])
    assert [items[-1][0] for items in told.values()] == ["stopped"] * len(names)
    assert len(looked_at) < 10 * len(names)
