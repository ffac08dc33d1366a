"""Random networks of the factory's parts, of activities and of users' functions.

All times are small whole numbers, so ties abound. This file is also the functions' model.
"""

import json
import random

from cotakt import Item

TYPES = ("x", "y")
FOM = "(FED (interactions (class InteractionRoot reliable receive (class Call reliable timestamp (parameter n)))))"


def invent(seed):
    rng = random.Random(seed)
    kinds = [rng.choice(["source", "function"]) for _ in range(rng.randint(1, 2))]
    kinds += rng.choices(["station", "station", "store", "fleet", "tasks", "function", "function"], k=rng.randint(1, 4))
    kinds.append(rng.choice(["station", "function"]))
    nodes = [{"name": f"n{number}", "kind": kind, "input": [], "output": []} for number, kind in enumerate(kinds)]
    for node in nodes:
        node["home"] = node["name"] if node["kind"] in ("function", "tasks") else rng.choice("abcd")
    buffers = _join(rng, nodes)
    federates = {}
    for node in nodes:
        if node["kind"] == "function":
            federates[node["home"]] = {"model": "networks:play", "settings": {"script": _script(rng, node)}}
        elif node["kind"] == "tasks":
            federates[node["home"]] = _tasks(rng, node, buffers)
        else:
            factory = federates.setdefault(node["home"], {"model": "factory"})
            factory.setdefault(f"{node['kind']}s", {})[node["name"]] = _PARTS[node["kind"]](rng, node, buffers)
    return {
        "until": rng.choice([40, 60]),
        "warmup": rng.choice([0, 7]),
        "clock": rng.choice(["exact", "exact", "ticks"]),
        "fom": ["calls.fed"],
        "buffers": buffers,
        "federates": federates,
    }


def _join(rng, nodes):
    """Material flows to later nodes, and now and then back to a function."""
    buffers = {}

    def link(storer, shipper):
        name = f"b{len(buffers)}"
        size = {"capacity": rng.choice([1, 2, 3, 8]), "delay": rng.choice([0, 0, 0, 1, 2])}
        buffers[name] = {"from": storer["home"], "to": shipper["home"], "priority": rng.randrange(2)} | size
        storer["output"].append(name), shipper["input"].append(name)

    for index, node in enumerate(nodes):
        later = [each for each in nodes[index + 1 :] if each["kind"] != "source"]
        if index and node["kind"] != "source":
            link(rng.choice(nodes[:index]), node)
        for _ in range(rng.choice([1, 1, 2]) if later else 0):
            link(node, rng.choice(later))
        if node["kind"] == "function" and later and rng.random() < 0.3:
            link(rng.choice(later), node)
    for node in nodes:
        # Each of a fleet's routes has an input and an output of its own.
        while node["kind"] == "fleet" and len(node["input"]) != len(node["output"]):
            link(nodes[0], node) if len(node["input"]) < len(node["output"]) else link(node, nodes[-1])
    return buffers


def _times(rng, least=0):
    return {"sequence": [rng.randint(least, 3) for _ in range(6)] + [1]}


def _source(rng, node, buffers):
    return {"output": node["output"], "every": _times(rng), "batch": rng.choice([1, 1, 3]), "mix": {"x": 0.5, "y": 0.5}}


def _station(rng, node, buffers):
    station = {"input": node["input"], "output": node["output"], "time": _times(rng), "machines": rng.choice([1, 1, 3])}
    if rng.random() < 0.3:
        station |= {"parts": rng.choice([{"x": 1, "y": 1}, {"x": 2}]), "makes": rng.choice(TYPES)}
        buffers[node["input"][0]]["capacity"] += 1
    if rng.random() < 0.3:
        station["breakdowns"] = {"between": rng.randint(3, 9), "repair": rng.randint(1, 4)}
    return station


def _store(rng, node, buffers):
    return {"input": node["input"], "output": node["output"], "capacity": rng.randint(1, 4)}


def _fleet(rng, node, buffers):
    routes = {}
    for first, second in zip(node["input"], node["output"], strict=True):
        least = rng.randint(1, min(buffers[first]["capacity"], buffers[second]["capacity"], 3))
        load = {"load": least + rng.randrange(3), "min_load": least}
        routes[first] = {"input": first, "output": second, "time": _times(rng), "return_time": rng.randrange(3)} | load
    return {"vehicles": rng.randint(1, 2), "routes": routes}


def _tasks(rng, node, buffers):
    networks = {
        f"{node['name']}_{number}": {
            "time": rng.randint(0, 3),
            "uses": "crew",
            "consumes": {
                name: rng.randint(1, min(2, buffers[name]["capacity"]))
                for name in rng.sample(node["input"], rng.randint(1, len(node["input"])))
            },
            "produces": rng.choice(node["output"]),
        }
        for number in range(2)
    }
    orders = {name: {"network": name, "every": _times(rng, 1)} for name in networks}
    return {"model": "activities", "resources": {"crew": rng.randint(1, 2)}, "networks": networks, "orders": orders}


_PARTS = {"source": _source, "station": _station, "store": _store, "fleet": _fleet}


def _script(rng, node):
    """For each of a function's processes, the acts that it repeats."""
    needed = [["get", name] for name in node["input"]] + [["put", name] for name in node["output"]]
    extra = [[verb, name] for _, name in needed for verb in ("look", "try")] + [["call", ""], ["hear", ""]]
    extra += [["pick", name] for name in node["input"]] + [["either", ""]] * (len(node["input"]) > 1)
    processes = [[] for _ in range(rng.randint(1, 3))]
    for act in [*needed, *rng.sample(extra, rng.randint(0, min(4, len(extra))))]:
        rng.choice(processes).append(act)
    script = {"processes": [rng.sample(acts, len(acts)) for acts in processes if acts], "inputs": node["input"]}
    return json.dumps(script | {"delay": rng.choice([0, 1, 3])})


def play(federate, script):
    script, env = json.loads(script), federate.env
    verbs = {verb for acts in script["processes"] for verb, _ in acts}
    calls = federate.subscribe("Call") if "hear" in verbs else None
    if "call" in verbs:
        federate.publish("Call", delay=script["delay"])

    def half(name):
        return (federate.inbox if name in script["inputs"] else federate.outbox)(name)

    def ask(name, rng):
        return half(name).get() if name in script["inputs"] else half(name).put(Item(rng.choice(TYPES)))

    def first_of(requests, patience):
        yield env.any_of([*requests, env.timeout(patience)])
        outcome = [request.triggered for request in requests]
        for request in requests:
            request.cancel()
        return outcome

    def do(verb, name, rng):
        if verb in ("get", "put"):
            return repr((yield ask(name, rng)))
        if verb == "look":
            return repr([half(name).items, half(name).count("x"), half(name).stored, half(name).shipped])
        if verb == "call":
            return federate.send("Call", {"n": rng.randrange(99)}, delay=script["delay"] + rng.randrange(2))
        if verb == "pick":
            # It draws for each item that it is shown, so it must be shown each just as often.
            requests = [half(name).get(lambda item: rng.random() < 0.6)]
        elif verb == "hear":
            requests = [calls.get()]
        else:
            requests = [ask(each, rng) for each in (script["inputs"] if verb == "either" else [name])]
        return (yield from first_of(requests, rng.randrange(3)))

    def live(acts, number):
        rng = random.Random(f"{federate.name} {number}")
        while True:
            for verb, name in acts:
                outcome = yield from do(verb, name, rng)
                federate.record(verb, name, source=f"{federate.name} {number}", detail=str(outcome))
                if rng.random() < 0.4:
                    yield env.timeout(rng.randrange(3))
            yield env.timeout(1)

    for number, acts in enumerate(script["processes"]):
        env.process(live(acts, number))
