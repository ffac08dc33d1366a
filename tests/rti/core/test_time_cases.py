"""Behaviour cases 21 to 50: time. `join("A", 1, K)` is regulating with lookahead 1, and constrained."""

import pytest

from cotakt import errors
from rti.protocol import wire

K = True
WAITS = ([], None)


def send(federate, *times):
    for time in times:
        federate.send("Order", time=time)


def ask_all(federates, time, **how):
    for federate in federates:
        federate.request_advance(time, **how)


def test_21_nobody_to_wait_for(world):
    assert world.join("U").advance_to(100).time == 100
    lone = world.join("A", 1, K)
    assert lone.galt() is None
    assert lone.advance_to(100).time == 100


def test_22_tar_needs_galt_strictly_above(world):
    a, b = world.join("A", 1), world.join("B", None, K)
    b.request_advance(5)
    a.advance_to(4)
    assert (world.outcome(b), b.galt()) == (WAITS, 5)
    a.advance_to(4.5)
    assert world.outcome(b) == ([], 5)


def test_23_stamp_equal_to_the_grant_time(world):
    a, b = world.join("A", 1), world.join("B", None, K)
    send(a, 5)
    b.request_advance(5)
    a.advance_to(4)
    assert world.outcome(b) == WAITS
    send(a, 5)
    a.advance_to(5)
    assert world.outcome(b) == ([5, 5], 5)


def test_24_tara_leaves_the_instant_open(world):
    a, b = both = world.join("A", 0, K), world.join("B", 0, K)
    for _ in range(2):
        send(a, 5)
        ask_all(both, 5, available=True)
        assert (world.outcome(a), world.outcome(b)) == (([], 5), ([5], 5))


def test_25_order_across_senders(world):
    a, c, b = world.join("A", 1), world.join("C", 1), world.join("B", None, K)
    b.request_advance(100)
    send(a, 50)
    send(c, 40)
    a.advance_to(200)
    assert world.outcome(b) == WAITS
    c.advance_to(200)
    assert world.outcome(b) == ([40, 50], 100)


def test_26_nothing_beyond_the_request(world):
    a, b = world.join("A", 1), world.join("B", None, K)
    send(a, 10)
    a.advance_to(100)
    b.request_advance(9)
    assert world.outcome(b) == ([], 9)
    b.request_advance(11)
    assert world.outcome(b) == ([10], 11)


def test_27_tso_only_while_advancing(world):
    a, b = both = world.join("A", 0, K), world.join("B", 0, K)
    ask_all(both, 5, available=True)
    assert world.outcome(a) == world.outcome(b) == ([], 5)
    send(a, 5)
    a.request_advance(6)
    assert world.outcome(b) == WAITS
    b.request_advance(5, available=True)
    assert world.outcome(b) == ([5], 5)


def test_28_a_request_is_already_a_promise(world):
    a, b = world.join("A", 1, K), world.join("B", 1, K)
    a.request_advance(1)
    assert world.outcome(a) == WAITS
    b.request_advance(1)
    assert world.outcome(a) == world.outcome(b) == ([], 1)


def test_29_bad_requests(world):
    a, b = world.join("A", 5), world.join("B", None, K)
    b.advance_to(1)
    with pytest.raises(errors.LogicalTimeAlreadyPassed):
        b.advance_to(0.5)
    assert b.advance_to(1).time == 1
    b.request_advance(9)
    with pytest.raises(errors.InTimeAdvancingState):
        b.advance_to(10)
    a.enable_constraint(wait=False)
    with pytest.raises(errors.RequestForTimeConstrainedPending):
        a.advance_to(10)
    c = world.join("C")
    c.enable_regulation(1, wait=False)
    with pytest.raises(errors.RequestForTimeRegulationPending):
        c.advance_to(10)


def test_30_floor(world):
    a, b = world.join("A", 2), world.join("B", None, K)
    # Once as the RTI judges it, and once as the client does after the first accepted send.
    for _ in range(2):
        with pytest.raises(errors.InvalidLogicalTime) as refusal:
            send(a, 1.9)
        assert str(refusal.value) == (
            '"A" sent an interaction for time 1.9, but at time 0 with lookahead 2 its earliest is 2. '
            "Send it later, or lower the lookahead."
        )
        send(a, 2)
    a.resign()
    assert [message.time for message in b.advance_to(9).messages] == [2, 2]


def test_31_sending_while_advancing_by_tar(world):
    a, b = world.join("A", 2, K), world.join("B", 1, K)
    a.request_advance(10)
    with pytest.raises(errors.InvalidLogicalTime):
        send(a, 11)
    send(a, 12)
    b.request_advance(12)
    a.wait_for_grant()
    a.resign()
    assert world.outcome(b) == ([12], 12)


def test_31_sending_while_advancing_by_ner(world):
    a, b = world.join("A", 2, K), world.join("B", 1, K)
    a.request_advance(10, next_event=True)
    with pytest.raises(errors.InvalidLogicalTime):
        send(a, 5)
    send(b, 3)
    b.request_advance(6)
    assert world.outcome(a) == ([3], 3)
    send(a, 5)
    a.resign()
    assert world.outcome(b) == ([5], 6)


def test_32_ner_stops_at_each_event(world):
    a, b = world.join("A", 1), world.join("B", None, K)
    send(a, 3, 7)
    a.advance_to(20)
    grants = [b.next_event(10) for _ in range(3)]
    assert [([m.time for m in grant.messages], grant.time) for grant in grants] == [([3], 3), ([7], 7), ([], 10)]


def test_33_ner_ties(world):
    c, a, b = world.join("C", 1), world.join("A", 1), world.join("B", None, K)
    send(a, 5, 6)
    a.advance_to(20)
    c.advance_to(4)
    b.request_advance(10, next_event=True)
    assert world.outcome(b) == WAITS
    send(c, 5)
    c.advance_to(20)
    heard = world.heard(b)
    assert ([(m.sender, m.time) for m in heard.messages], heard.granted) == ([("A", 5), ("C", 5)], 5)
    assert b.lits() == 6


def test_34_an_earlier_event_turns_up_after_the_request(world):
    a, b = world.join("A", 1), world.join("B", None, K)
    send(a, 8)
    b.request_advance(10, next_event=True)
    assert world.outcome(b) == WAITS
    send(a, 3)
    a.advance_to(20)
    assert world.outcome(b) == ([3], 3)


def test_35_all_idle(world):
    a, b = both = world.join("A", 1, K), world.join("B", 1, K)
    ask_all(both, 1_000_000, next_event=True)
    assert world.outcome(a) == world.outcome(b) == ([], 1_000_000)


def test_36_a_waiting_ner_can_be_woken_and_reply(world):
    a, b = world.join("A", 1, K), world.join("B", 1, K)
    a.request_advance(100, next_event=True)
    send(b, 5)
    b.request_advance(100, next_event=True)
    assert (world.outcome(a), world.outcome(b)) == (([5], 5), WAITS)
    send(a, 6)
    a.request_advance(100, next_event=True)
    assert world.outcome(b) == ([6], 6)


def test_37_nera_grants_one_round(world):
    a, b = both = world.join("A", 0, K), world.join("B", 0, K)
    send(a, 5)
    ask_all(both, 10, next_event=True, available=True)
    assert (world.outcome(b), world.outcome(a)) == (([5], 5), WAITS)
    send(b, 5)
    b.request_advance(10, next_event=True, available=True)
    assert world.outcome(a) == ([5], 5)


def test_38_flush_queue_is_not_offered(world):
    assert not [name for name in dir(world.join("A")) if "flush" in name]
    with pytest.raises(errors.ProtocolError):
        wire.check_command(("flush_queue", (5, 0)))


def test_39_zero_lookahead_after_tar(world):
    a, b = both = world.join("A", 0, K), world.join("B", 0, K)
    for available in (False, True):
        ask_all(both, 5, available=available)
        assert world.outcome(a) == world.outcome(b) == ([], 5)
        with pytest.raises(errors.InvalidLogicalTime, match="available=True"):
            send(a, 5)
        send(a, 5.001)


def test_40_zero_lookahead_after_tara(world):
    a, b = both = world.join("A", 0, K), world.join("B", 0, K)
    ask_all(both, 5, available=True)
    assert world.outcome(a) == world.outcome(b) == ([], 5)
    send(a, 5)
    ask_all(both, 6)
    assert [(message.time, message.ordered) for message in world.heard(b).messages] == [(5, True)]


def test_41_an_increase_is_immediate(world):
    a, b = world.join("A", 1), world.join("B", None, K)
    b.request_advance(5)
    a.lookahead = 6
    assert world.outcome(b) == ([], 5)
    with pytest.raises(errors.InvalidLogicalTime):
        send(a, 5)
    with pytest.raises(errors.InvalidLookahead):
        a.lookahead = -1
    with pytest.raises(errors.TimeRegulationIsNotEnabled):
        b.lookahead = 1
    c = world.join("C", 1, K)
    c.request_advance(50)
    with pytest.raises(errors.InTimeAdvancingState):
        c.lookahead = 2


def test_42_a_decrease_never_lowers_the_floor(world):
    a, b = world.join("A", 5), world.join("B", None, K)
    a.advance_to(10)
    a.lookahead = 1
    assert b.galt() == 15
    with pytest.raises(errors.InvalidLogicalTime):
        send(a, 11)
    a.advance_to(12)
    with pytest.raises(errors.InvalidLogicalTime):
        send(a, 14)
    send(a, 15)
    a.advance_to(20)
    send(a, 21)
    assert b.galt() == 21


def test_43_non_regulating_sender(world):
    a, b = world.join("A"), world.join("B", None, K)
    send(a, 50, 0)
    assert world.outcome(b) == WAITS
    grant = b.advance_to(1)
    assert [(message.time, message.ordered) for message in grant.messages] == [(50, False), (0, False)]


def test_44_unconstrained_receiver_or_receive_order_class(world):
    a, b, c = world.join("A", 1), world.join("B"), world.join("C", None, K)
    send(a, 50, 40)
    assert [(message.time, message.ordered) for message in world.heard(b).messages] == [(50, False), (40, False)]
    a.publish("Note")
    c.subscribe("Note")
    a.send("Note", time=30)
    assert [(message.name, message.ordered) for message in c.advance_to(0.5).messages] == [("Note", False)]


def test_45_receive_order_waits_for_an_advance(world):
    a, b = world.join("A"), world.join("B", None, K)
    a.send("Order")
    assert world.outcome(b) == WAITS
    b.request_advance(1)
    assert world.outcome(b) == ([None], 1)
    a.send("Order")
    assert world.outcome(b) == WAITS
    b.set_asynchronous_delivery(True)
    assert world.outcome(b) == ([None], None)


def test_46_late_regulator(world):
    b = world.join("B", None, K)
    b.advance_to(100)
    a = world.join("A")
    assert a.enable_regulation(5).time == a.time == 95.000001
    with pytest.raises(errors.InvalidLogicalTime):
        send(a, 100)
    send(a, 100.5)
    a.resign()
    assert [message.time for message in b.advance_to(101).messages] == [100.5]


def test_47_late_constraint(world):
    a, b = world.join("A", 5), world.join("B")
    b.advance_to(100)
    b.enable_constraint(wait=False)
    assert world.outcome(b) == WAITS
    a.advance_to(200)
    assert world.outcome(b) == ([], 100)


@pytest.mark.parametrize("leave", ["resign", "disable_regulation"])
def test_48_leaving_frees_waiters(world, leave):
    a, b = world.join("A", 1), world.join("B", None, K)
    send(a, 3)
    b.request_advance(50)
    assert world.outcome(b) == WAITS
    getattr(a, leave)()
    assert world.outcome(b) == ([3], 50)


def test_48_a_waiter_that_stops_being_constrained_is_freed(world):
    a, b = world.join("A", 1), world.join("B", None, K)
    send(a, 70)
    b.request_advance(50)
    b.disable_constraint()
    heard = world.heard(b)
    assert ([(message.time, message.ordered) for message in heard.messages], heard.granted) == ([(70, False)], 50)


def test_48_a_crash_acts_like_a_resign(world):
    a, b = world.join("A", 1), world.join("B", None, K)
    send(a, 3)
    world.crash(a)
    grant = b.advance_to(50)
    assert ([message.time for message in grant.messages], grant.time) == ([3], 50)
    assert [(notice.kind, notice.subject) for notice in grant.notices] == [("federate_lost", "A")]


def test_49_galt_and_lits(world):
    a, c, b = world.join("A", 2), world.join("C", 3), world.join("B", None, K)
    send(a, 4)
    a.advance_to(10)
    c.advance_to(5)
    assert (b.galt(), b.lits()) == (8, 4)


def test_50_timed_delete(world):
    a, b = world.join("A", 1), world.join("B", None, K)
    a.publish("Lathe")
    b.subscribe("Lathe")
    lathe = a.register("Lathe")
    a.update(lathe, {"rpm": 900}, time=5)
    a.delete(lathe, time=10)
    a.advance_to(20)
    assert [(message.kind, message.time) for message in b.advance_to(7).messages] == [("update", 5)]
    b.request_values(lathe)
    assert [(message.kind, message.time) for message in b.advance_to(20).messages] == [("removal", 10)]
    with pytest.raises(errors.ObjectInstanceNotKnown):
        b.request_values(lathe)
