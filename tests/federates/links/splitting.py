"""Runs a random program whole in plain SimPy, and split into federates."""

import json
import random
import shutil

import simpy

import cotakt
from tests.federates.links import plain_links, programs
from tests.helpers import run_inline

_KINDS = {"filter": "store", "ranked": "priority"}


def whole(program):
    env = simpy.Environment()
    links = {name: plain_links.ends_of(env, terms) for name, terms in program["links"].items()}
    crew = programs.start(env, program, program["sites"], lambda name, seat: links[name][seat])
    env.run(program["until"])
    return {name: list(each.trace) for name, each in crew.items()}


def split(program, folder, keys=None, **options):
    """The traces, and the run's result."""
    homes = _homes(program)
    scenario = {"until": program["until"], "federates": {}, "buffers": {}, "resources": {}, "values": {}}
    for home in dict.fromkeys(homes.values()):
        sites = [site for site in homes if homes[site] == home]
        settings = {"program": json.dumps(program), "sites": sites, "folder": str(folder)}
        scenario["federates"][home] = {"model": "programs:play", "settings": settings}
    for name, terms in program["links"].items():
        kind, (first, *others) = terms["kind"], (homes[site] for site in terms["ends"])
        link = {key: terms[key] for key in ("delay", "capacity", "initial") if terms.get(key) is not None}
        if kind == "value":
            scenario["values"][name] = link | {"from": first, "to": sorted(set(others))}
        elif kind in programs.RESOURCES:
            scenario["resources"][name] = link | {"kind": _KINDS.get(kind, kind), "users": sorted({first, *others})}
        else:
            scenario["buffers"][name] = link | {"kind": _KINDS.get(kind, kind), "from": first, "to": others[0]}
    scenario |= {"name": "program"} | (keys or {})
    folder.mkdir(exist_ok=True)
    shutil.copy(programs.__file__, folder)
    try:
        result = run_inline(folder, scenario, **options)
    except cotakt.RunFailed as failure:
        # Plain SimPy passes over a deadlock in silence. What happened up to it must still be the same.
        if "the model is in a deadlock" not in str(failure):
            raise
        result = failure.result
    files = (folder / f"{home}.json" for home in scenario["federates"])
    return {name: trace for file in files for name, trace in json.loads(file.read_text()).items()}, result


def _homes(program):
    """A federate for each site. Sites may share one, but for a value's owner and its readers."""
    rng = random.Random(program["seed"])
    values = [terms["ends"] for terms in program["links"].values() if terms["kind"] == "value"]
    while True:
        homes = {site: rng.choice("abcde") for site in program["sites"]}
        if len(set(homes.values())) > 1 and all(homes[ends[0]] != homes[site] for ends in values for site in ends[1:]):
            return homes
