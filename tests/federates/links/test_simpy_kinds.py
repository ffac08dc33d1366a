"""Five kinds of model by which people learn SimPy, each as a plain program and split. All numbers are invented."""

import ast
import difflib
import runpy
from textwrap import dedent
from typing import NamedTuple

import pytest

from tests.helpers import as_campaign, run_inline

HEAD = """
import pathlib
import random
import simpy

def note(env, who, *what):
    with pathlib.Path(__file__).with_suffix(".log").open("a") as log:
        log.write(repr((who, env.now, *what)) + "\\n")
"""


class Kind(NamedTuple):
    processes: str
    plain: str
    split: str
    scenario: dict
    events: set
    """What must have happened in the plain run for it to show anything."""

    def program(self, ending):
        return HEAD + dedent(self.processes) + dedent(ending)


CAR_WASH = Kind(
    """
    class Wash:
        def __init__(self, env, bays):
            self.env, self.bays = env, bays

        def scrub(self, minutes):
            yield self.env.timeout(minutes)

    def vehicle(env, name, wash, minutes, patience):
        came = env.now
        with wash.bays.request() as turn:
            if turn not in (yield turn | env.timeout(patience)):
                note(env, name, "drove off", len(wash.bays.queue))
                return
            note(env, name, "waited" if env.now > came else "went in", env.now - came, wash.bays.count)
            yield env.process(wash.scrub(minutes))
        note(env, name, "clean")

    def traffic(env, kind, wash, gap, minutes):
        rng = random.Random(kind)
        for number in range(1000):
            yield env.timeout(rng.expovariate(1 / gap))
            env.process(vehicle(env, f"{kind} {number}", wash, minutes, rng.uniform(4, 15)))
    """,
    """
    env = simpy.Environment()
    wash = Wash(env, simpy.Resource(env, capacity=3))
    env.process(traffic(env, "car", wash, 3.5, 8))
    env.process(traffic(env, "van", wash, 11, 13))
    env.run(until=240)
    """,
    """
    def street(f):
        f.env.process(traffic(f.env, "car", Wash(f.env, f.resource("bays")), 3.5, 8))
    def depot(f):
        f.env.process(traffic(f.env, "van", Wash(f.env, f.resource("bays")), 11, 13))
    """,
    {"until": 240, "resources": {"bays": {"capacity": 3, "users": ["street", "depot"]}}},
    {"went in", "waited", "drove off", "clean"},
)

MACHINE_SHOP = Kind(
    """
    class Lathe:
        def __init__(self, env, name, fitter):
            self.env, self.name, self.fitter = env, name, fitter
            self.rng, self.is_down = random.Random(name), False
            self.turning = env.process(self.turn())
            env.process(self.wear())

        def turn(self):
            while True:
                left = self.rng.gauss(22, 3)
                while left:
                    began = self.env.now
                    try:
                        yield self.env.timeout(left)
                        left = 0
                    except simpy.Interrupt:
                        self.is_down, left = True, left - (self.env.now - began)
                        with self.fitter.request(priority=1) as visit:
                            yield visit
                            yield self.env.timeout(17)
                        self.is_down = False
                        note(self.env, self.name, "mended", left)
                note(self.env, self.name, "shaft")

        def wear(self):
            while True:
                yield self.env.timeout(self.rng.expovariate(1 / 110))
                if not self.is_down:
                    self.turning.interrupt()

    def chores(env, fitter):
        while True:
            left = 26
            while left:
                with fitter.request(priority=2) as spell:
                    yield spell
                    try:
                        yield env.timeout(left)
                        left = 0
                    except simpy.Interrupt as call:
                        left -= env.now - call.cause.usage_since
                        note(env, "fitter", "called away", left)
            note(env, "fitter", "chore done")
    """,
    """
    env = simpy.Environment()
    fitter = simpy.PreemptiveResource(env, capacity=1)
    north = [Lathe(env, f"north {number}", fitter) for number in range(2)]
    south = [Lathe(env, f"south {number}", fitter) for number in range(2)]
    env.process(chores(env, fitter))
    env.run(until=900)
    """,
    """
    def north(f):
        return [Lathe(f.env, f"north {number}", f.resource("fitter")) for number in range(2)]
    def south(f):
        return [Lathe(f.env, f"south {number}", f.resource("fitter")) for number in range(2)]
    def workshop(f):
        f.env.process(chores(f.env, f.resource("fitter")))
    """,
    {"until": 900, "resources": {"fitter": {"kind": "preemptive", "users": ["north", "south", "workshop"]}}},
    {"shaft", "mended", "called away", "chore done"},
)

FUEL_STATION = Kind(
    """
    def driver(env, name, pumps, tank, litres):
        with pumps.request() as turn:
            yield turn
            note(env, name, "tank is short" if tank.level < litres else "starts", tank.level)
            yield tank.get(litres)
            yield env.timeout(litres / 35)
        note(env, name, "filled up", litres)

    def road(env, pumps, tank):
        rng = random.Random(11)
        for number in range(1000):
            yield env.timeout(rng.uniform(0.4, 4))
            env.process(driver(env, f"driver {number}", pumps, tank, rng.uniform(18, 62)))

    def tanker(env, tank):
        yield env.timeout(9)
        litres = tank.capacity - tank.level
        yield tank.put(litres)
        note(env, "tanker", "delivered", litres, tank.level)

    def dispatcher(env, tank):
        while True:
            if tank.level / tank.capacity < 0.3:
                note(env, "dispatcher", "ordered", tank.level)
                yield env.process(tanker(env, tank))
            yield env.timeout(2)
    """,
    """
    env = simpy.Environment()
    tank = simpy.Container(env, capacity=450, init=450)
    env.process(road(env, simpy.Resource(env, 2), tank))
    env.process(dispatcher(env, tank))
    env.run(until=200)
    """,
    """
    def station(f):
        f.env.process(road(f.env, simpy.Resource(f.env, 2), f.inbox("tank")))
    def supplier(f):
        f.env.process(dispatcher(f.env, f.outbox("tank")))
    """,
    {
        "until": 200,
        "buffers": {
            "tank": {"from": "supplier", "to": "station", "kind": "container", "capacity": 450, "initial": 450}
        },
    },
    {"starts", "tank is short", "filled up", "ordered", "delivered"},
)

CABLE = Kind(
    """
    class Line:
        def __init__(self, env, latency):
            self.env, self.latency, self.far_end = env, latency, simpy.Store(env)

        def put(self, packet):
            self.env.process(self.travel(packet))

        def travel(self, packet):
            yield self.env.timeout(self.latency)
            self.far_end.put(packet)

        def get(self):
            return self.far_end.get()

    def buoy(env, line):
        rng = random.Random(3)
        while True:
            yield env.timeout(rng.choice([1, 2, 0.1, rng.random()]))
            line.put({"sent": env.now, "swell": rng.gauss(2, 0.5)})

    def shore(env, line):
        while True:
            packet = yield line.get()
            note(env, "shore", "heard", packet, env.now - packet["sent"])
    """,
    """
    env = simpy.Environment()
    line = Line(env, 2.7)
    env.process(buoy(env, line))
    env.process(shore(env, line))
    env.run(until=60)
    """,
    """
    def sea(f):
        f.env.process(buoy(f.env, f.outbox("line")))
    def land(f):
        f.env.process(shore(f.env, f.inbox("line")))
    """,
    {"until": 60, "buffers": {"line": {"from": "sea", "to": "land", "delay": 2.7}}},
    {"heard"},
)

BROADCAST = Kind(
    """
    class Tannoy:
        def __init__(self, env, speakers):
            self.env, self.speakers = env, speakers

        def put(self, words):
            return self.env.all_of([speaker.put(words) for speaker in self.speakers])

    def announcer(env, tannoy):
        rng = random.Random(5)
        for number in range(1000):
            yield env.timeout(rng.randint(3, 7))
            said = env.now
            yield tannoy.put((said, f"call {number}"))
            note(env, "announcer", "held up" if env.now > said else "spoke")

    def listener(env, name, speaker, longest):
        rng = random.Random(name)
        while True:
            said, words = yield speaker.get()
            note(env, name, "late" if said < env.now else "on time", said, words)
            yield env.timeout(rng.randint(2, longest))
    """,
    """
    env = simpy.Environment()
    speakers = [simpy.Store(env, capacity=2) for _ in range(3)]
    env.process(announcer(env, Tannoy(env, speakers)))
    env.process(listener(env, "gate", speakers[0], 4))
    env.process(listener(env, "dock", speakers[1], 8))
    env.process(listener(env, "yard", speakers[2], 10))
    env.run(until=300)
    """,
    """
    def office(f):
        f.env.process(announcer(f.env, Tannoy(f.env, [f.outbox(name) for name in ("gate", "dock", "yard")])))
    def gate(f):
        f.env.process(listener(f.env, "gate", f.inbox("gate"), 4))
    def dock(f):
        f.env.process(listener(f.env, "dock", f.inbox("dock"), 8))
    def yard(f):
        f.env.process(listener(f.env, "yard", f.inbox("yard"), 10))
    """,
    {
        "until": 300,
        "buffers": {name: {"from": "office", "to": name, "capacity": 2} for name in ("gate", "dock", "yard")},
    },
    {"spoke", "held up", "on time", "late"},
)

KINDS = {
    "car wash": CAR_WASH,
    "machine shop": MACHINE_SHOP,
    "fuel station": FUEL_STATION,
    "cable": CABLE,
    "broadcast": BROADCAST,
}


def notes(path):
    """Each one's lines, in its own order. They are text, so 5 is not 5.0."""
    return sorted(path.read_text().splitlines(), key=lambda line: ast.literal_eval(line)[0])


@pytest.mark.parametrize("name", KINDS)
def test_the_split_changes_at_most_ten_lines(name):
    kind = KINDS[name]
    matcher = difflib.SequenceMatcher(None, *(kind.program(each).splitlines() for each in (kind.plain, kind.split)))
    changed = sum(max(j - i, m - k) for tag, i, j, k, m in matcher.get_opcodes() if tag != "equal")
    assert 0 < changed <= 10


@pytest.mark.parametrize("mode", ["inline", as_campaign("processes")])
@pytest.mark.parametrize("name", KINDS)
def test_the_split_model_does_what_the_plain_program_does(name, mode, tmp_path):
    kind = KINDS[name]
    (tmp_path / "plain.py").write_text(kind.program(kind.plain))
    (tmp_path / "split.py").write_text(kind.program(kind.split))
    runpy.run_path(str(tmp_path / "plain.py"))
    expected = notes(tmp_path / "plain.log")
    assert {ast.literal_eval(line)[2] for line in expected} == kind.events

    functions = [function.name for function in ast.parse(dedent(kind.split)).body]
    federates = {function: {"model": f"split:{function}"} for function in functions}
    result = run_inline(tmp_path, kind.scenario | {"federates": federates}, mode=mode)
    assert notes(tmp_path / "split.log") == expected
    assert result.warnings == []
