"""Random federations under random schedules, against a plain sequential simulation of the same programs."""

import math
import random
from collections import deque
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cotakt import Federate, LocalRti
from fom.fed import parse_fed
from rti.client import session
from rti.core import timekeeper
from tests.helpers import as_campaign

CLASSES = ["X", "Y", "Z"]
FOM = parse_fed(
    "(FED (interactions " + " ".join(f"(class {name} reliable timestamp (parameter n))" for name in CLASSES) + "))", "f"
)
CLOSED = math.inf


class Program:
    """Decides each step from all that it has seen, so one wrong delivery changes the rest of the run."""

    def __init__(self, name, seed, lookahead, publishes, subscribes, steps):
        self.name, self.lookahead, self.steps = name, lookahead, steps
        self.publishes, self.subscribes = sorted(publishes), sorted(subscribes)
        self.seed = seed
        self.history = []
        self.promise = 0
        self.closed_at = None

    def step(self, now, messages):
        """Its new lookahead, what it sends, and its next request; None to resign."""
        self.history.append((now, messages))
        rng = random.Random(repr((self.seed, self.name, self.history)))
        if rng.random() < 0.15:
            self.promise = max(self.promise, now + self.lookahead)
            self.lookahead = rng.choice([0, 0, 1, 2, 6])
        earliest = max(self.promise, now + self.lookahead, now + (self.closed_at == now))
        count = rng.choice([0, 0, 1, 1, 3]) if self.publishes else 0
        sends = [
            (rng.choice(self.publishes), earliest + rng.choice([0, 0, 0, 1, 4]), rng.random()) for _ in range(count)
        ]
        if len(self.history) > self.steps:
            return self.lookahead, sends, None
        return self.lookahead, sends, (now + rng.choice([0, 1, 1, 2, 5, 30]), rng.random() < 0.7, rng.random() < 0.6)

    def granted(self, time, available):
        if not available:
            self.closed_at = time


def run_sequentially(programs):
    """One event list, and always the least stamp next. No floors, horizons or lookahead are needed."""
    at = dict.fromkeys(programs, (0, 0))
    queues = {program: [] for program in programs}
    requests = {}
    number = 0

    def act(program, messages):
        nonlocal number
        now, round_ = at[program]
        _, sends, request = program.step(now, messages)
        for name, time, value in sends:
            number += 1
            for other in programs:
                if other is not program and name in other.subscribes:
                    queues[other].append(((time, round_ + 1 if time == now else 0), program.name, number, name, value))
        requests[program] = request

    def next_stamp(program):
        time, next_event, available = requests[program]
        limit = (time, CLOSED) if not available else (time, at[program][1] + 1 if time == at[program][0] else 0)
        if next_event and queues[program]:
            first = min(queues[program])[0]
            return min(limit, first if available else (first[0], CLOSED))
        return limit

    for program in programs:
        act(program, [])
    while waiting := [program for program in programs if requests[program]]:
        program = min(waiting, key=next_stamp)
        at[program] = stamp = next_stamp(program)
        due = sorted(message for message in queues[program] if message[0] <= stamp)
        queues[program] = [message for message in queues[program] if message[0] > stamp]
        program.granted(stamp[0], requests[program][2])
        act(program, [(sent[0], sender, name, value) for sent, sender, _, name, value in due])
    return [program.history for program in programs]


class SlowNetwork(LocalRti):
    """Commands and callbacks wait on their links until the schedule moves them."""

    def __init__(self):
        super().__init__()
        self.links = []

    def connect(self):
        self.links.append(SlowLink(self.core))
        return self.links[-1]


class SlowLink:
    def __init__(self, core):
        self.core = core
        self.up, self.down, self.arrived = deque(), deque(), []

    def send(self, commands):
        self.up.append(commands)

    def move_up(self):
        for link, items in self.core.handle(self, self.up.popleft()).items():
            link.down.append(items)
        for federation in self.core.federations.values():
            for member in federation.members.values():
                kept = (member.next_stamp, member.floor, member.lag, member.queued)
                member.refresh()
                assert kept == (member.next_stamp, member.floor, member.lag, len(member.queue))

    def move_down(self):
        self.arrived += self.down.popleft()

    def receive(self, timeout):
        while timeout and not self.arrived and (self.up or self.down):
            self.move_down() if self.down else self.move_up()
        items, self.arrived = self.arrived, []
        return items

    def close(self):
        pass


def run_federated(programs, closed, schedule):
    network = SlowNetwork()
    members = [program.name for program in programs] if closed else None
    federates, requests = {}, {}

    def join(program):
        federate = federates[program] = Federate(
            network, "f", program.name, FOM, lookahead=program.lookahead, members=members
        )
        for name in program.publishes:
            federate.publish(name)
        for name in program.subscribes:
            federate.subscribe(name)

    def act(program):
        if program not in federates:
            join(program)
        federate, messages = federates[program], []
        if program in requests:
            before = program.history[-1][0]
            heard = federate.poll()
            assert heard.granted is not None
            assert all(m.ordered and before <= m.time <= heard.granted for m in heard.messages)
            program.granted(int(heard.granted), requests[program][2])
            messages = [(int(m.time), m.sender, m.name, m.values["n"]) for m in heard.messages]
        lookahead, sends, request = program.step(int(federate.time), messages)
        if lookahead != federate.lookahead:
            federate.lookahead = lookahead
        for name, time, value in sends:
            federate.send(name, {"n": value}, time)
        requests[program] = request
        if request:
            federate.request_advance(request[0], next_event=request[1], available=request[2])
        else:
            federate.close()

    def can_act(program):
        if program not in requests:
            return True
        return requests[program] and federates[program]._session.wait_for_grant(0)

    # In an open federation, who is late misses messages. That is by design, so all declare first.
    for program in [] if closed else schedule.sample(programs, len(programs)):
        join(program)
    speeds = {}
    while any(requests.get(program, True) for program in programs):
        moves = [(program, lambda program=program: act(program)) for program in programs if can_act(program)]
        moves += [((link, "up"), link.move_up) for link in network.links if link.up]
        moves += [((link, "down"), link.move_down) for link in network.links if link.down]
        assert moves, "deadlock"
        weights = [speeds.setdefault(mover, schedule.choice([1, 5, 100])) for mover, _ in moves]
        schedule.choices(moves, weights)[0][1]()
    return [program.history for program in programs]


federations = st.lists(
    st.tuples(
        st.sampled_from([0, 0, 1, 3, 10]),
        st.sets(st.sampled_from(CLASSES), min_size=1, max_size=2),
        st.sets(st.sampled_from(CLASSES), max_size=2),
        st.sampled_from([3, 15, 40]),
    ),
    min_size=2,
    max_size=6,
)


def check_deliveries(federation, seed, schedule, window):
    def programs():
        return [Program(f"f{(7 * index) % 10}", seed, *member) for index, member in enumerate(federation)]

    expected = run_sequentially(programs())
    with patch.object(session, "WINDOW", window), patch.object(timekeeper, "BACKLOG", window):
        for closed in (True, False):
            assert run_federated(programs(), closed, random.Random(schedule)) == expected


@pytest.mark.parametrize("examples", [100, as_campaign(500)])
def test_any_schedule_gives_the_deliveries_of_a_sequential_simulation(examples):
    cases = given(federations, st.integers(), st.integers(), st.sampled_from([1, 3, 1000]))
    settings(max_examples=examples)(cases(check_deliveries))()
