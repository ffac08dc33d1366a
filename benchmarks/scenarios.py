"""Scenario files that the benchmarks make for themselves."""

import json

from benchmarks.processes import ROOT
from benchmarks.users_line import STATIONS
from cotakt.scenario import load

_TOP = {"format": 1, "time_unit": "minute", "path": [str(ROOT / "benchmarks")]}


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
    return _TOP | {"until": until, "buffers": buffers, "federates": federates}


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


def users_line(until, capacity):
    buffers = {
        f"buffer{n}": {"from": f"station{n}", "to": f"station{n + 1}", "capacity": capacity} for n in range(1, STATIONS)
    }
    federates = {f"station{n + 1}": {"model": "users_line:split", "settings": {"number": n}} for n in range(STATIONS)}
    return _TOP | {"until": until, "buffers": buffers, "federates": federates}


def factory_line(until, capacity):
    return example("three-station-line", until=until, warmup=0, buffer1=capacity, buffer2=capacity)


def pair(models, links):
    """Two of `benchmarks.models`, as a function of the run's length."""
    federates = {name: {"model": f"models:{model}"} for name, model in models.items()}
    return lambda until: _TOP | links | {"until": until, "federates": federates}


def example(name, **params):
    return load(name, params=params).resolved


def in_one_federate(scenario):
    """A factory of several federates, with all its parts in one."""
    whole = {}
    for federate in scenario["federates"].values():
        for key, value in federate.items():
            whole[key] = whole.get(key, {}) | value if isinstance(value, dict) else value
    buffers = {name: buffer | {"from": "all", "to": "all"} for name, buffer in scenario["buffers"].items()}
    return scenario | {"buffers": buffers, "federates": {"all": whole}}
