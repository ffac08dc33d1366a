"""Scenario files that the benchmarks make for themselves."""

import json

from benchmarks.processes import ROOT
from cotakt.scenario import load


def write(folder, name, scenario):
    path = folder / f"{name}.yaml"
    path.write_text(json.dumps(scenario))
    return path


def ring(members, model, until, buffer, **settings):
    """Federates of one of `benchmarks.models`, each with a buffer to the next, unless `buffer` is None."""
    buffers = {f"To{n}": {"from": f"m{n}", "to": f"m{(n + 1) % members}"} | buffer for n in range(members) if buffer}
    federates = {
        f"m{n}": {
            "model": f"models:{model}",
            "settings": settings | {"inbox": f"To{(n - 1) % members}", "outbox": f"To{n}"},
        }
        for n in range(members)
    }
    top = {"format": 1, "time_unit": "minute", "until": until, "path": [str(ROOT / "benchmarks")]}
    return top | {"buffers": buffers, "federates": federates}


def factory_ring(members, until, buffer):
    """As a ring of servers, with the factory model's stations."""
    scenario = ring(members, "server", until, buffer)
    for name, federate in scenario["federates"].items():
        station = {"input": federate["settings"]["inbox"], "output": federate["settings"]["outbox"]}
        scenario["federates"][name] = {
            "model": "factory",
            "stations": {f"{name}s": station | {"time": {"exponential": 1}}},
        }
    return scenario


def in_one_federate(example):
    """A factory of several federates, with all its parts in one."""
    scenario, whole = load(example).resolved, {}
    for federate in scenario["federates"].values():
        for key, value in federate.items():
            whole[key] = whole.get(key, {}) | value if isinstance(value, dict) else value
    buffers = {name: buffer | {"from": "all", "to": "all"} for name, buffer in scenario["buffers"].items()}
    return scenario | {"buffers": buffers, "federates": {"all": whole}}


def working_seconds(result):
    """From the first federate's time 1 to the last one's end."""
    figures = result.kpis.values()
    return max(each["ended"] for each in figures) - min(each["began"] for each in figures)
