"""Invented federations, drawn at random. Each is a function from its stations' speeds to a scenario."""

import random
from itertools import pairwise

SHIFTS = {"day": {"hours": "00:00-08:00"}, "long": {"hours": "00:00-16:00"}}


class Drawing:
    """Draws the same scenario each time, but for the speeds."""

    def __init__(self, seed, speeds):
        self.chance = random.Random(seed)
        self.speeds = speeds
        self.stations, self.federates, self.buffers = [], {}, {}

    def time(self, station, mean):
        self.stations += [station] * (station not in self.stations)
        mean = round(mean / self.speeds.get(station, 1), 4)
        return self.chance.choice([mean, {"exponential": mean}, {"uniform": [0.7 * mean, 1.3 * mean]}])

    def load(self):
        """Minutes for one item."""
        return self.chance.uniform(2.5, 5)

    def buffer(self, origin, to, least=1):
        name = f"{origin}_{to}"
        capacity = max(least, self.chance.choice([1, 2, 5, 10, 30]))
        self.buffers[name] = {"from": origin, "to": to, "type": "part", "delay": self.chance.choice([0, 0, 0.1])}
        self.buffers[name] |= {"capacity": capacity} if self.chance.random() < 0.85 else {}
        return name

    def factory(self, name, inbox, outbox, has_shifts=False):
        machines, chance = self.chance.choice([1, 1, 1, 2, 3]), self.chance
        station = {"time": self.time(name, self.load() * machines), "machines": machines}
        station |= {key: buffer for key, buffer in (("input", inbox), ("output", outbox)) if buffer}
        if chance.random() < 0.3:
            speed = self.speeds.get(name, 1)
            station["breakdowns"] = {"between": {"exponential": 150 / speed}, "repair": {"exponential": 20 / speed}}
        station |= {"scrap": 0.1} if chance.random() < 0.15 else {}
        station |= {"shift": chance.choice(list(SHIFTS))} if has_shifts and chance.random() < 0.6 else {}
        self.federates[name] = {"model": "factory", "stations": {name: station}}

    def source(self, name, outbox):
        every = self.chance.uniform(3.5, 8)
        source = {"output": outbox, "every": self.chance.choice([every, {"exponential": every}])}
        self.federates[name] = {"model": "factory", "sources": {name: source}}

    def shop(self, name, inbox, outbox):
        """Two steps of an activity network, on orders that come faster than they can be done."""
        first, second = f"{name}_saw", f"{name}_crew"
        steps = {
            "cut": {"time": self.time(first, self.load()), "uses": first} | ({"consumes": inbox} if inbox else {}),
            "fit": {"time": self.time(second, 2 * self.load()), "uses": second},
        }
        steps["fit"] |= {"produces": outbox} if outbox else {}
        self.federates[name] = {
            "model": "activities",
            "resources": {first: 1, second: 2},
            "orders": {f"{name}_order": {"every": self.chance.choice([2.4, 2.4, 7])}},
            "networks": {f"{name}_net": {"steps": steps}},
        }

    def warehouse(self, name, inbox, outbox):
        dockers, pickers = f"{name}_dockers", f"{name}_pickers"
        orders = {"every": self.chance.choice([12, 12, 35]), "quantity": 5} | ({"to": outbox} if outbox else {})
        self.federates[name] = {
            "model": "warehouse",
            "doors": {f"{name}_in": {"for": "inbound", "count": 2}, f"{name}_out": {"for": "outbound", "count": 2}},
            "crews": {dockers: 1, pickers: 1},
            "floor": 3,
            "racks": {"main": {"aisles": 1, "bays": 3}},
            "layout": {"drive": "1000 m/s", "walk": "1000 m/s"},
            "goods": {"part": {"per_pallet": 5, "stock": 0 if inbox else 30}},
            "trucks": {"supply": {"buffer": inbox, "cases": 5} if inbox else {"every": 12, "pallets": 1}},
            "orders": {"calls": orders},
            "steps": {
                "unload": {"time": self.time(dockers, 5 * self.load()), "uses": dockers},
                "pick": {"time": self.time(pickers, 5 * self.load()), "uses": pickers},
            },
        }

    def yard(self, name, inbox, _):
        fitters, riggers = f"{name}_fitters", f"{name}_riggers"
        stages = {
            "lift": {"time": self.time(riggers, 5 * self.load()), "team": riggers, "consumes": {inbox: 5}},
            "fit": {"time": self.time(fitters, 10 * self.load()), "team": fitters},
        }
        self.federates[name] = {
            "model": "hoisting",
            "teams": {riggers: 1, fitters: 2},
            "hoists": {"usual": {"stages": stages}},
            "blocks": {f"row{number}": {"count": 20, "weight": 1} for number in range(6)},
        }

    def scenario(self, until):
        return {"until": until, "shifts": SHIFTS, "buffers": self.buffers, "federates": self.federates}


def line(seed, speeds):
    """Two to six stations, some in shifts, fed by a source or never starved."""
    drawing = Drawing(seed, speeds)
    has_source, has_shifts = drawing.chance.random() < 0.4, drawing.chance.random() < 0.3
    names = ["orders"] * has_source + [f"s{number}" for number in range(drawing.chance.randint(2, 6))]
    links = [None, *map(drawing.buffer, names, names[1:]), None]
    for name, inbox, outbox in zip(names, links, links[1:], strict=False):
        if name == "orders":
            drawing.source(name, outbox)
        else:
            drawing.factory(name, inbox, outbox, has_shifts)
    return drawing.scenario(14_400 if has_shifts else 7200), drawing.stations


def mixed(seed, speeds):
    """Two to four federates of different models, in a row."""
    drawing = Drawing(seed, speeds)
    kinds = [drawing.chance.choice(["factory", "shop", "warehouse"]) for _ in range(drawing.chance.randint(1, 3))]
    kinds.append(drawing.chance.choice(["factory", "shop", "warehouse", "yard", "yard"]))
    names = [f"{kind}{number}" for number, kind in enumerate(kinds)]
    links = [None, *(drawing.buffer(*ends, least=5) for ends in pairwise(names)), None]
    for kind, name, inbox, outbox in zip(kinds, names, links, links[1:], strict=False):
        getattr(drawing, kind)(name, inbox, outbox)
    return drawing.scenario(9000 if kinds[-1] == "yard" else 5000), drawing.stations
