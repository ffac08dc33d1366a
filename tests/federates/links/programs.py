"""Random SimPy programs, as data, and the processes that carry them out on whatever links they are handed.

A program has sites, each with some processes, and links between the sites. This file is also the federates' model.
"""

import json
import random
from pathlib import Path

import simpy

STORES = ("store", "filter", "priority")
RESOURCES = ("plain", "ranked", "preemptive")


def invent(seed, *, is_hasty=False, has_ties=False):
    """A hasty program often goes from one link to the next with no time in between."""
    rng = random.Random(seed)
    is_whole = rng.random() < 0.2
    scale = 10**7 if is_whole else 10.0 ** rng.randint(-9, 9)
    is_whole, scale = (True, 1) if has_ties else (is_whole, scale)
    sites = [f"site{number}" for number in range(rng.randint(2, 4))]
    links, acts = {}, {site: [] for site in sites}
    for number in range(rng.randint(2, 6)):
        name, kind = (
            f"link{number}",
            rng.choice([*STORES, "container", "container", *RESOURCES, "preemptive", "value", "value"]),
        )
        ends = rng.sample(sites, 2 if kind in (*STORES, "container") else rng.randint(2, len(sites)))
        links[name] = {"kind": kind, "ends": ends, "delay": rng.choice([0, 0, _time(rng, scale / 2, is_whole)])}
        links[name] |= _sizes(rng, kind)
        for seat, site in enumerate(ends):
            acts[site] += [(verb, name) for verb in _verbs(kind, seat)]
    processes = {}
    for site in sites:
        names = [f"{site}.{number}" for number in range(rng.randint(1, 4))]
        own = [*acts[site], *([("interrupt", rng.choice(names))] if rng.random() < 0.5 else [])] or [("rest", "")]
        # Every act is somebody's, so that no link runs dry at once.
        dealt = {name: [rng.choice(own)] for name in names}
        for act in own:
            dealt[rng.choice(names)].append(act)
        for name, mine in dealt.items():
            steps = [_step(rng, act, own, is_hasty) for act in rng.sample(mine, len(mine))]
            steps[0]["pause"] = True
            processes[name] = {"site": site, "steps": steps}
    terms = {"seed": seed, "scale": scale, "is_whole": is_whole, "until": 40 * scale}
    return terms | {"sites": sites, "links": links, "processes": processes}


def _time(rng, scale, is_whole):
    time = rng.expovariate(1) * scale
    return int(time) + 1 if is_whole else time


def _sizes(rng, kind):
    if kind in STORES:
        capacity = rng.choice([1, 2, 5, None])
        return {"capacity": capacity, "initial": [rng.randrange(10) for _ in range(rng.randint(0, capacity or 3))]}
    if kind == "container":
        return {"capacity": rng.choice([4, 7.3, 20, None]), "initial": rng.choice([0, 3, 0.7])}
    return {"capacity": rng.choice([1, 1, 2, 3])} if kind in RESOURCES else {"initial": rng.choice([0, 0.5, "none"])}


def _verbs(kind, seat):
    if kind in RESOURCES:
        return ["use", "look"]
    if kind == "value":
        return ["await", "look"] if seat else ["set", "look"]
    return ["get" if seat else "put", "look"]


def _step(rng, act, own, is_hasty):
    step = {"verb": act[0], "on": act[1], "pause": not is_hasty or rng.random() < 0.4}
    step["patience"] = rng.choice([None, None, 0.3, 2])
    partners = [each for each in own if each[0] in ("get", "put", "await")]
    others = [each for each in partners if is_hasty or each != act]
    if act in partners and others and rng.random() < 0.3:
        step |= {"beside": rng.choice(others), "needs": rng.choice(["any", "all"])}
    return step


class Worker:
    """One process of a program. Its `trace` has the time and the outcome of all that it does."""

    def __init__(self, env, program, name, find, crew, rng):
        self.env, self.program, self.name, self.find, self.crew = env, program, name, find, crew
        self.rng = rng
        self.site = program["processes"][name]["site"]
        self.trace = []
        self.process = env.process(self.live())

    def live(self):
        while True:
            for step in self.program["processes"][self.name]["steps"]:
                try:
                    if step["pause"]:
                        yield self.pause()
                    outcome = yield from self.do(step)
                except simpy.Interrupt as interrupt:
                    outcome = ("interrupted", getattr(interrupt.cause, "usage_since", interrupt.cause))
                self.trace.append(repr((self.env.now, step["verb"], step["on"], outcome)))

    def pause(self, mean=1):
        return self.env.timeout(_time(self.rng, mean * self.program["scale"], self.program["is_whole"]))

    def do(self, step):
        verb, name = step["verb"], step["on"]
        if verb == "use":
            return (yield from self.use(name, step["patience"]))
        if verb in ("put", "get", "await"):
            return (yield from self.meet(step))
        if verb == "look":
            return self.look(name)
        if verb == "set":
            return self.find(name, 0).set(self.rng.choice([self.rng.random(), [1, self.env.now], "none"]))
        if verb == "interrupt" and name != self.name:
            self.crew[name].process.interrupt(self.name)
        return None

    def meet(self, step):
        events = [self.ask(step["verb"], step["on"]), *([self.ask(*step["beside"])] if "beside" in step else [])]
        wait = (self.env.all_of if step.get("needs") == "all" else self.env.any_of)(events) if events[1:] else events[0]
        try:
            yield wait | self.pause(step["patience"]) if step["patience"] else wait
        finally:
            for event in events:
                if hasattr(event, "cancel"):
                    event.cancel()
        return [event.value if event.processed else "not" for event in events]

    def ask(self, verb, name):
        kind, rng = self.program["links"][name]["kind"], self.rng
        if verb == "await":
            return self.find(name, 1).changed()
        link = self.find(name, int(verb == "get"))
        if kind == "container":
            return getattr(link, verb)(rng.choice([rng.uniform(0.01, 3), rng.randint(1, 3)]))
        if verb == "put":
            return link.put(rng.choice([rng.randrange(10), rng.uniform(0, 10)]))
        least = rng.uniform(0, 6)
        return link.get(lambda item: item >= least) if kind == "filter" else link.get()

    def use(self, name, patience):
        link, rng = self.find(name, 0), self.rng
        is_plain = self.program["links"][name]["kind"] == "plain"
        with link.request() if is_plain else link.request(rng.randrange(3), rng.random() < 0.7) as turn:
            if not patience:
                yield turn
            elif turn not in (yield turn | self.pause(patience)):
                return "gave up"
            granted = self.env.now
            yield self.pause()
        return granted

    def look(self, name):
        terms = self.program["links"][name]
        seat = int(self.site != terms["ends"][0])
        link = self.find(name, seat)
        if terms["kind"] == "value":
            return link.get()
        if terms["kind"] in RESOURCES:
            return link.count, len(link.queue), len(link.users)
        waiting = len(link.get_queue if seat else link.put_queue)
        if terms["kind"] == "container":
            return link.level, waiting
        return list(link.items) if seat else len(link.items), waiting


def start(env, program, sites, find):
    """`find(name, seat)` gives a link's first end, or another."""
    # A site's processes share a generator, so that their order within an instant counts.
    crew, generators = {}, {site: random.Random(f"{program['seed']} {site}") for site in sites}
    for name, process in program["processes"].items():
        if process["site"] in sites:
            crew[name] = Worker(env, program, name, find, crew, generators[process["site"]])
    return crew


def play(federate, program, sites, folder):
    program = json.loads(program)

    def find(name, seat):
        kind = program["links"][name]["kind"]
        if kind in RESOURCES or kind == "value":
            return (federate.value if kind == "value" else federate.resource)(name)
        return (federate.inbox if seat else federate.outbox)(name)

    crew = start(federate.env, program, sites, find)
    traces = Path(folder, f"{federate.name}.json")
    federate.at_end(lambda: traces.write_text(json.dumps({name: each.trace for name, each in crew.items()})))
