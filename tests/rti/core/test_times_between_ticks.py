"""Random federations of exact clocks and clocks in ticks, at all scales, against one sequential event list.

The list knows no stamps, floors or lookahead: a moment is a double and a round.
"""

import math
import random
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rti.client import session
from rti.client.session import Session
from rti.core import timekeeper
from rti.protocol.clock import Clock
from rti.protocol.errors import InvalidLogicalTime
from rti.protocol.stamps import FOREVER, after, stamp_at, sure_ticks, time_of
from tests.helpers import as_campaign
from tests.rti.core.test_random_federations import CLASSES, FOM, SlowNetwork

NOTHING = (math.inf, 0)


def next_tick(time):
    near = int(time * 10**6)
    return next(tick for tick in range(max(near - 2, 0), near + 3) if tick / 10**6 >= time)


class Program:
    """Decides each step from all that it has seen, so one wrong delivery changes the rest of the run."""

    def __init__(self, name, seed, scale, is_exact, delay, publishes, subscribes, steps, stops):
        self.name, self.seed, self.scale, self.steps, self.stops = name, seed, scale, steps, stops
        # Ticks end at 10**9.
        self.is_exact = is_exact or scale > 1e6
        self.delay = delay * scale if self.is_exact else next_tick(delay * scale)
        self.publishes, self.subscribes = sorted(publishes), sorted(subscribes)
        self.history = []

    def step(self, now, messages):
        """What it sends, each with its moment, and the moment of its own next event."""
        self.history.append((now, messages))
        if len(self.history) > self.steps:
            return [], NOTHING
        rng = random.Random(repr((self.seed, self.name, self.history)))

        def after_a(least):
            more = rng.choice([0, 0, 1, rng.random(), 5 * rng.random()]) * self.scale
            time = now[0] + (least + more) if self.is_exact else (next_tick(now[0]) + least + next_tick(more)) / 10**6
            return (time, 0) if time > now[0] else (now[0], now[1] + 1)

        sends = [(rng.choice(self.publishes), after_a(self.delay)) for _ in range(rng.choice([0, 1, 1, 3]))]
        return sends, after_a(0) if rng.random() < 0.8 else NOTHING

    def acts_at(self, moment):
        time = moment[0] if self.is_exact else next_tick(moment[0]) / 10**6
        return moment if time == moment[0] else (time, 0)

    @property
    def has_stopped(self):
        return self.stops and len(self.history) > self.steps


def run_sequentially(programs):
    queues, own = {program: [] for program in programs}, dict.fromkeys(programs, (0.0, 0))
    number, end, last = 0, math.inf, 0.0

    def next_moment(program):
        woken = [program.acts_at(min(queues[program])[0])] if queues[program] else []
        return NOTHING if program.has_stopped else min([own[program], *woken])

    while (now := next_moment(program := min(programs, key=next_moment))) < NOTHING and now[0] <= end:
        due = sorted(message for message in queues[program] if message[0] <= now)
        queues[program] = [message for message in queues[program] if message[0] > now]
        sends, own[program] = program.step(now, [(sent[0], sender, name) for sent, sender, _, name in due])
        for name, moment in sends:
            number += 1
            for other in programs:
                if other is not program and name in other.subscribes:
                    queues[other].append((moment, program.name, number, name))
        last, end = now[0], now[0] if program.has_stopped else end
    return [program.history for program in programs], {last}


def take_part(program, client, members, ends):
    """Yields while it waits for a grant."""
    client.join("f", program.name, FOM, members, ())
    for service, names in (("publish", program.publishes), ("subscribe", program.subscribes)):
        for name in names:
            client.call(service, name, None, None)
    client.call("end_when_idle")
    if program.is_exact:
        client.keep_exact_time(0)
    if program.stops:
        client.call("may_end_run")
    lookahead = sure_ticks(program.delay, 1000 * program.scale) if program.is_exact else program.delay
    client.enable("enable_constraint")
    yield
    client.enable("enable_regulation", 0 if program.stops else lookahead)
    yield
    client.request((0, 0), False)
    yield
    while client.stopped_at is None:
        now = client.clock.now
        heard = [(time_of(each.stamp), each.sender, each.class_name[-1]) for each, _ in client.messages]
        client.messages.clear()
        sends, own = program.step((time_of(now), now[-1]), heard)
        for name, moment in sends:
            client.send("send", name, {}, stamp_at(*moment))
        if program.has_stopped:
            client.call("end_run")
        client.request(stamp_at(*own), not program.has_stopped)
        yield
    ends.add(time_of(client.ended_at))


def run_federated(programs, schedule):
    network, ends, speeds = SlowNetwork(), set(), {}
    clients = [Session(network.connect(), eager=schedule.random() < 0.5) for _ in programs]
    members = [program.name for program in programs]
    parts = {client: take_part(each, client, members, ends) for each, client in zip(programs, clients, strict=True)}

    def act(client):
        if next(parts[client], True):
            del parts[client]

    while parts:
        moves = [(client, lambda client=client: act(client)) for client in parts if client.wait_for_grant(0)]
        moves += [((link, "up"), link.move_up) for link in network.links if link.up]
        moves += [((link, "down"), link.move_down) for link in network.links if link.down]
        assert moves, "deadlock"
        weights = [speeds.setdefault(mover, schedule.choice([1, 5, 100])) for mover, _ in moves]
        schedule.choices(moves, weights)[0][1]()
    return [program.history for program in programs], ends


members = st.tuples(
    st.sampled_from([True, True, False]),
    st.sampled_from([0, 0, 0.1, 1, 3]),
    st.sets(st.sampled_from(CLASSES), min_size=1, max_size=2),
    st.sets(st.sampled_from(CLASSES), max_size=2),
    st.sampled_from([3, 15, 30]),
    st.sampled_from([False] * 5 + [True]),
)
scales = st.sampled_from([1e-9, 1e-7, 1e-6, 4e-6, 1e-3, 1, 1e3, 1e6, 1e9])


def check_deliveries(federation, scale, seed, schedule, window):
    def programs():
        return [Program(f"f{(7 * index) % 10}", seed, scale, *member) for index, member in enumerate(federation)]

    with patch.object(session, "WINDOW", window), patch.object(timekeeper, "BACKLOG", window):
        assert run_federated(programs(), random.Random(schedule)) == run_sequentially(programs())


@pytest.mark.parametrize("examples", [50, as_campaign(300)])
def test_any_schedule_gives_the_deliveries_and_the_end_of_a_sequential_simulation(examples):
    federations, windows = st.lists(members, min_size=2, max_size=5), st.sampled_from([1, 3, 1000])
    settings(max_examples=examples)(
        given(federations, scales, st.integers(), st.integers(), windows)(check_deliveries)
    )()


def near(time, steps):
    for _ in range(abs(steps)):
        time = math.nextafter(time, math.inf * steps)
    return max(time, 0.0)


def scaled(most):
    """Any time up to 10**most, and often one that is on a tick or a few bits from one."""
    anywhere = st.builds(lambda digits, power: digits * 10.0**power, st.floats(0, 1), st.integers(-9, most))
    return anywhere | st.builds(near, anywhere.map(lambda time: round(time, 6)), st.integers(-2, 2))


@settings(max_examples=300)
@given(scaled(12), scaled(12), st.integers(1, 3))
def test_stamps_are_in_the_order_of_their_times_and_lose_no_bit(one, other, steps):
    assert time_of(stamp_at(one)) == one
    assert (stamp_at(one) < stamp_at(other)) == (one < other)
    assert stamp_at(one, 10**9) < stamp_at(near(one, steps)) < (FOREVER, 0)


@settings(max_examples=300)
@given(scaled(12), scaled(9))
def test_the_floor_of_an_exact_clock_is_never_above_what_it_adds_up_to(now, delay):
    if lookahead := sure_ticks(delay, now):
        assert after(stamp_at(now), lookahead) <= stamp_at(now + delay)


def test_a_message_for_just_before_the_floor_is_refused():
    clock = Clock("a")
    clock.regulating, clock.lookahead = True, 10**6
    clock.check_send(stamp_at(1.0), "an update")
    with pytest.raises(
        InvalidLogicalTime, match=r"for time 0\.9999999, but at time 0 with lookahead 1 its earliest is 1"
    ):
        clock.check_send(stamp_at(0.9999999), "an update")
