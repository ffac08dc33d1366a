"""The plain run alone, against times that are worked out by hand, and then against the federation."""

import contextlib
import random
import sys

import pytest

import cotakt
from cotakt.comparing.plain.running import Rules
from cotakt.comparing.runs import Runs
from cotakt.scenario import load

CASES = {}


def case(name, code, figures, **scenario):
    CASES[name] = (code, figures, scenario)


case(
    "a place is free a delay after the get",
    """
    def a(f):
        for number in range(3):
            yield f.outbox("lane").put(number)
            f.figure(f"put{number}", f.env.now)
        f.figure("counted", len(f.outbox("lane").items))
    def b(f):
        while True:
            number = yield f.inbox("lane").get()
            f.figure(f"got{number}", f.env.now)
    """,
    {"a": {"put0": 0, "put1": 4, "put2": 8, "counted": 1}, "b": {"got0": 2, "got1": 6, "got2": 10}},
    lane={"capacity": 1, "delay": 2},
)
THRESHOLDS = """
    from cotakt import Item
    def a(f):
        lane = f.outbox("lane")
        for item in ITEMS:
            lane.put(item)
        yield f.env.timeout(3)
        f.figure("one", int(lane.room_up_to(1))), f.figure("nine", int(lane.room_up_to(9)))
        if not lane.capacity:
            yield from b(f)
            yield f.env.timeout(99)
    def b(f):
        lane = f.inbox("lane")
        for time in (1, 4):
            yield f.env.timeout(time)
            f.figure(f"at{time}", 100 * lane.count_up_to(2) + 10 * lane.count_up_to(9) + lane.count_up_to(9, "x"))
"""
for name, items, lane, room, counts in (
    ("a store", '(Item("x"), "x", Item("y"))', {"capacity": 5}, (1, 2), (231, 231)),
    ("a store with a delay", '("x", "x", "y")', {"type": ["x", "y"], "capacity": 3, "delay": 2}, (0, 0), (0, 232)),
    ("a priority store with no bound", "(3, 1, 2)", {"kind": "priority"}, (1, 9), (230, 230)),
):
    figures = {"a": dict(zip(("one", "nine"), room, strict=True)), "b": {"at1": counts[0], "at4": counts[1]}}
    case(f"thresholds of {name}", THRESHOLDS.replace("ITEMS", items), figures, lane=lane)
case(
    "thresholds of a hand-over",
    THRESHOLDS.replace("ITEMS", '(Item("x"), Item("y"), Item("y"))'),
    {"a": {"one": 0, "nine": 0, "at1": 231, "at4": 231}},
    lane={"to": "a", "capacity": 0},
    federates="a",
)
case(
    "items are picked by type, and get ids",
    """
    from cotakt import Item
    def a(f):
        for item in (Item("stator"), "rotor", Item("rotor"), Item("stator", "own")):
            yield f.env.timeout(1)
            yield f.outbox("lane").put(item)
    def b(f):
        get = f.inbox("lane").get
        got = [(yield get("rotor")), (yield get("rotor")).id, (yield get(filter=lambda item: item.id == "own")).id]
        got += [(yield get()).id, (yield get()).id]
        f.figure("is_right", int(got == ["rotor", "lane-4", "own", "lane-1", "lane-2"]))
    """,
    {"b": {"is_right": 1}},
    lane={"initial": 1},
)
case(
    "a priority store",
    """
    def a(f):
        for number in (5, 1):
            yield f.outbox("lane").put(number)
    def b(f):
        yield f.env.timeout(3)
        for place in range(3):
            f.figure(f"got{place}", (yield f.inbox("lane").get()))
    """,
    {"b": {"got0": 1, "got1": 3, "got2": 5}},
    lane={"kind": "priority", "initial": [3], "delay": 1},
)
case(
    "a container with a delay",
    """
    def a(f):
        yield f.outbox("lane").put(6)
        yield f.outbox("lane").put(2.5)
        f.figure("put", f.env.now), f.figure("level", f.outbox("lane").level)
    def b(f):
        yield f.inbox("lane").get(7)
        f.figure("got", f.env.now), f.figure("level", f.inbox("lane").level)
    """,
    {"a": {"put": 3.0, "level": 3.5}, "b": {"got": 1.5, "level": 1}},
    lane={"kind": "container", "capacity": 10, "initial": 2, "delay": 1.5},
)
case(
    "a hand-over",
    """
    def a(f):
        def take():
            for wait in (3, 1):
                yield f.env.timeout(wait)
                f.figure(f"got{(yield f.inbox('lane').get())}", f.env.now)
        f.env.process(take())
        for number in (0, 1):
            yield f.outbox("lane").put(number)
            f.figure(f"put{number}", f.env.now)
            yield f.env.timeout(2)
    """,
    {"a": {"put0": 3, "got0": 3, "put1": 5, "got1": 5}},
    lane={"to": "a", "capacity": 0},
    federates="a",
)
PREEMPTION = """
    import simpy
    def a(f):
        with f.resource("crane").request(priority=1) as request:
            yield request
            try:
                yield f.env.timeout(10)
            except simpy.Interrupt as interrupt:
                f.figure("since", interrupt.cause.usage_since), f.figure("lost", f.env.now)
                f.figure("is_crane", int(interrupt.cause.resource is f.resource("crane")))
        yield f.env.timeout(0.25)
        with f.resource("crane").request(priority=1) as request:
            yield request | f.env.timeout(0.25)
        yield f.resource("crane").request(priority=1)
        f.figure("again", f.env.now)
    def b(f):
        yield f.env.timeout(3)
        with f.resource("crane").request(priority=0) as request:
            yield request
            yield f.env.timeout(4)
"""
for delay, again in ((0, 7), (1, 9)):
    case(
        f"preemption with delay {delay}",
        PREEMPTION,
        {"a": {"since": delay, "lost": 3 + delay, "is_crane": 1, "again": again}},
        lane=False,
        resources={"crane": {"kind": "preemptive", "users": ["a", "b"], "delay": delay}},
    )
case(
    "a shared value",
    """
    def a(f):
        yield f.env.timeout(1)
        f.value("stock").set(7)
        f.figure("own", f.value("stock").get())
    def b(f):
        yield f.env.timeout(2)
        f.figure("before", f.value("stock").get())
        f.figure("after", (yield f.value("stock").changed()))
        f.figure("at", f.env.now)
    """,
    {"a": {"own": 7}, "b": {"before": 4, "after": 7, "at": 3}},
    lane=False,
    values={"stock": {"from": "a", "to": ["b"], "initial": 4, "delay": 2}},
)
case(
    "interactions",
    """
    def a(f):
        f.publish("Signal", delay=0.1)
        own = f.subscribe("Signal")
        f.figure("own", lambda: len(own.items))
        f.send("Signal", {"value": 1}, delay=5)
        yield f.env.timeout(0.2)
        f.send("Signal", {"value": 2})
    def b(f):
        calls = f.subscribe("Signal")
        while True:
            call = yield calls.get()
            f.figure(f"{call.sender}{call.values['value']}", f.env.now)
    """,
    {"a": {"own": 0}, "b": {"a1": 5, "a2": 0.1 + 0.2}},
    lane=False,
)
case(
    "an instant that has settled",
    """
    def a(f):
        yield f.env.timeout(0.5)
        yield f.env.timeout(0.5)
        yield f.outbox("lane").put(1)
    def b(f):
        lane = f.inbox("lane")
        yield f.env.timeout(1.0)
        yield f.settled()
        f.figure("seen", len(lane.items))
    """,
    {"b": {"seen": 1}},
)
case(
    "environments of the models' own",
    """
    import simpy
    class Shop(simpy.Environment):
        def __init__(self, start, count):
            super().__init__(start)
            self.count = count
    def a(f):
        with f.as_environment():
            env = Shop(5, 1)
        def work():
            yield env.timeout(1)
            yield f.outbox("lane").put(env.count)
        env.process(work())
        f.gauge("level", 3)
    def b(f):
        with f.as_environment():
            env = Shop(0, 10)
        def work():
            f.figure("sum", (yield f.inbox("lane").get()) + env.count), f.figure("at", env.now)
        env.process(work())
    """,
    {"a": {"level": 3.0}, "b": {"sum": 11, "at": 6}},
)
case(
    "another engine",
    """
    def a(f):
        yield f.env.timeout(0.2)
        yield f.outbox("lane").put(0.9)
    def b(f):
        agenda, clock, lane = [], [0], f.inbox("lane")
        def advance(time):
            clock[0] = time
            while agenda and agenda[0] <= time:
                agenda.pop(0)
                f.figure("done", f.env.now)
        def feed():
            agenda.append((yield lane.get()))
            f.figure("clock", clock[0])
        f.drive(lambda: min(agenda, default=None), advance)
        f.env.process(feed())
    """,
    {"b": {"clock": 0.2, "done": 0.9}},
    until="idle",
)
case(
    "a model that says when to stop",
    """
    def a(f):
        f.figure("end", lambda: f.env.now)
        while True:
            yield f.env.timeout(1.5)
            yield f.outbox("lane").put("part")
    def b(f):
        def take():
            for _ in range(3):
                yield f.inbox("lane").get()
        f.stop_when(f.env.process(take()))
    """,
    {"a": {"end": 4.5}},
)
case(
    "carried classes",
    """
    import dataclasses, enum, typing
    class Kind(enum.Enum):
        SMALL, LARGE = 1, 2
    class Size(typing.NamedTuple):
        kind: Kind
    @dataclasses.dataclass
    class Job:
        kind: Kind
        sizes: list
    def a(f):
        f.carry(Kind, Size, Job)
        jobs = [Job(kind, [Size(kind)]) for kind in Kind]
        for job in jobs:
            f.outbox("lane").put(job)
        f.figure("waiting", sum(job.kind is Kind.SMALL for job in f.outbox("lane").items))
        f.figure("kept", lambda: int(jobs[1] == Job(Kind.LARGE, [Size(Kind.LARGE)])))
    def b(f):
        f.carry(Kind, Size, Job)
        yield f.env.timeout(1)
        job = yield f.inbox("lane").get(lambda job: job.kind is Kind.LARGE)
        f.figure("same", int(type(job) is Job and type(job.sizes[0]) is Size and job.sizes[0].kind is Kind.LARGE))
        f.figure("left", int(f.inbox("lane").items == [Job(Kind.SMALL, [Size(Kind.SMALL)])]))
    """,
    {"a": {"waiting": 1, "kept": 1}, "b": {"same": 1, "left": 1}},
)
case(
    "each federate's own draws, in callbacks too",
    """
    import random
    def draw(draws):
        draws.append(random.random())
    def a(f):
        draws = []
        random.seed(1)
        f.figure("last", lambda: draws[-1]), f.figure("count", lambda: len(draws))
        for _ in range(3):
            yield f.env.timeout(1)
            yield f.outbox("lane").put(draw(draws))
    def b(f):
        draws = []
        random.seed(2)
        f.figure("last", lambda: draws[-1])
        f.inbox("lane").get().callbacks.append(lambda _: draw(draws))
    """,
    {
        "a": {"last": [draw() for draw in [random.Random(1).random] * 3][-1], "count": 3},
        "b": {"last": random.Random(2).random()},
    },
)
case(
    "a run that ends when it is idle, with room still to be freed",
    """
    def a(f):
        f.figure("end", lambda: f.env.now)
        yield f.outbox("lane").put("part")
    def b(f):
        yield f.inbox("lane").get()
    """,
    {"a": {"end": 5.0}},
    lane={"delay": 2.5, "capacity": 1},
    until="idle",
)


def test_federates_with_a_copy_of_a_class_each_are_handed_their_own(scenario):
    code, figures, _ = CASES["carried classes"]
    with contextlib.closing(Runs(load(scenario(code)))) as runs:
        assert runs.plain(Rules(own_modules=True)).figures == figures


def test_no_line_of_the_federations_links_runs_in_the_plain_run(scenario):
    """The import contract cannot see what is reached through an object."""
    code = """
        def a(f):
            f.publish("Signal"), f.send("Signal", {"value": 1}), f.value("stock").set(1)
            yield f.outbox("lane").put(1) & f.outbox("tank").put(1) & f.resource("crane").request()
        def b(f):
            yield f.inbox("lane").get() & f.inbox("tank").get(1) & f.subscribe("Signal").get()
            f.figure("stock", f.value("stock").get())
    """
    ends = {"from": "a", "to": "b", "delay": 1}
    links = {"buffers": {"lane": ends, "tank": ends | {"kind": "container"}}, "values": {"stock": ends}}
    loaded = load(scenario(code, resources={"crane": {"users": ["a", "b"]}}, **links))
    called = set()
    with contextlib.closing(Runs(loaded)) as runs:
        sys.setprofile(lambda frame, *_: called.add((frame.f_globals.get("__name__", ""), frame.f_code.co_name)))
        try:
            run = runs.plain(Rules())
        finally:
            sys.setprofile(None)
    assert run.figures["b"] == {"stock": 1}
    assert ("simpy.resources.container", "_do_get") in called
    theirs = ("federates.links", "federates.buffers", "federates.kit.exact", "rti.core", "rti.protocol.cargo")
    assert {name for module, name in called if module.startswith(theirs) and module[-5:] != ".spec"} <= {"as_written"}


@pytest.mark.parametrize("name", CASES)
def test_the_plain_run_has_the_known_answer_and_so_has_the_federation(name, scenario):
    code, figures, keys = CASES[name]
    with contextlib.closing(Runs(load(path := scenario(code, **keys)))) as runs:
        run = runs.plain(Rules())
    assert run.error is None, run.error.trace
    for federate, expected in figures.items():
        assert repr(sorted(run.figures[federate].items())) == repr(sorted(expected.items()))
    assert cotakt.compare(path, mode="inline").first_difference is None
