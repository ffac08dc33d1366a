"""The promise: splitting a model changes nothing."""

import functools
import itertools
import random

import pytest
import simpy
from hypothesis import given, settings
from hypothesis import strategies as st

import cotakt
from cotakt.scenario import load
from tests.helpers import as_campaign, command, json_of, rows, run_inline, spare_settings, times, write_scenario


def plain_line(cycles, capacities, until):
    """Departure times from plain SimPy. Times are whole millionths, so that no rounding is in play."""
    env = simpy.Environment()
    stores = [simpy.Store(env, capacity) for capacity in capacities]
    departures = [[] for _ in cycles]

    def station(index):
        for cycle in itertools.cycle(cycles[index]):
            if index:
                yield stores[index - 1].get()
            yield env.timeout(cycle)
            if index < len(stores):
                yield stores[index].put("part")
            departures[index].append(env.now / 1e6)

    for index in range(len(cycles)):
        env.process(station(index))
    env.run(until=until * 10**6)
    return departures


def line(cycles, capacities, homes, until):
    federates = {home: {"model": "factory", "stations": {}} for home in homes}
    for index, home in enumerate(homes):
        station = {"time": {"sequence": [cycle / 1e6 for cycle in cycles[index]]}}
        station |= {"input": f"b{index - 1}"} if index else {}
        station |= {"output": f"b{index}"} if index < len(capacities) else {}
        federates[home]["stations"][f"s{index}"] = station
    buffers = {f"b{i}": {"from": homes[i], "to": homes[i + 1], "capacity": size} for i, size in enumerate(capacities)}
    return {"until": until, "buffers": buffers, "federates": federates}


def random_line(rng, whole):
    count = rng.randint(2, 5)

    def cycle(least):
        return rng.randint(least, 3) * 10**6 if whole else round(rng.expovariate(1) * 1e6) + least

    cycles = [[cycle(least=index == 0) for _ in range(37)] for index in range(count)]
    return cycles, [rng.randint(1, 3) for _ in range(count - 1)]


def check_departures(tmp_path_factory, seed, whole, one_each):
    rng = random.Random(seed)
    cycles, capacities = random_line(rng, whole)
    homes = rng.sample("abcde", len(cycles)) if one_each else rng.choices("abc", k=len(cycles))
    result = run_inline(tmp_path_factory.mktemp("line"), line(cycles, capacities, homes, 120), jitter=1)
    assert [times(result, f"s{index}", "depart") for index in range(len(cycles))] == plain_line(cycles, capacities, 120)
    last = rows(result, source=f"s{len(cycles) - 1}", event="depart")
    assert [row["item"] for row in last] == [f"s0-{number + 1}" for number in range(len(last))]


@pytest.mark.parametrize("examples", [15, as_campaign(40)])
def test_a_split_line_has_the_departures_of_plain_simpy(tmp_path_factory, examples):
    cases = given(st.integers(), st.booleans(), st.booleans())
    settings(max_examples=examples)(cases(check_departures))(tmp_path_factory)


@pytest.mark.parametrize("whole", [True, as_campaign(False)])
def test_so_has_a_line_of_processes(tmp_path, whole):
    cycles, capacities = random_line(random.Random(5), whole)
    scenario = line(cycles, capacities, "edcba"[: len(cycles)], 300)
    result = run_inline(tmp_path, scenario, mode="processes", jitter=0.002)
    assert [times(result, f"s{index}", "depart") for index in range(len(cycles))] == plain_line(cycles, capacities, 300)


def run_motor_factory(folder, until, *flags, hash_seed="0"):
    flags = ["--set", f"until={until}", "--json", "--no-report", *flags]
    return json_of(command("run", "motor-factory", *flags, cwd=folder, env={"PYTHONHASHSEED": hash_seed}))


def assert_the_same_runs(folder, first, *others):
    for other in others:
        assert other | {"folder": None, "timing": None} == first | {"folder": None, "timing": None}
    for table in ("events.csv", "buffers.csv"):
        assert len({(folder / each["folder"] / table).read_bytes() for each in (first, *others)}) == 1


@pytest.mark.campaign
def test_the_motor_factory_has_one_digest_for_each_seed(tmp_path):
    run = functools.partial(run_motor_factory, tmp_path, 30000)
    first = run("--mode", "inline")
    assert first["kpis"]["assembly"]["final_test.completed"] > 300
    assert_the_same_runs(
        tmp_path,
        first,
        run("--mode", "inline"),
        run("--mode", "inline", "--jitter", "1", hash_seed="1"),
        run(hash_seed="2"),
        run("--jitter", "0.005", hash_seed="random"),
    )
    assert run("--mode", "inline", "--seed", "2")["digest"] != first["digest"]


def test_a_short_run_of_it_has_one_too(tmp_path):
    run = functools.partial(run_motor_factory, tmp_path, 4000)
    first = run("--mode", "inline")
    assert first["kpis"]["assembly"]["final_test.completed"] > 20
    assert_the_same_runs(tmp_path, first, run("--jitter", "0.001", hash_seed="random"))
    assert cotakt.run("motor-factory", params={"until": 4000}, seed=2, mode="inline").digest != first["digest"]


def regrouped(resolved, home_of):
    """The scenario with each source, station, store and fleet moved to the federate that `home_of` gives."""
    buffers = {name: dict(buffer) for name, buffer in resolved["buffers"].items()}
    federates = {}
    for federate in resolved["federates"].values():
        buffers |= {name: dict(buffer) for name, buffer in federate.get("buffers", {}).items()}
    for federate in resolved["federates"].values():
        for section in ("sources", "stations", "stores", "fleets"):
            for name, part in federate.get(section, {}).items():
                home = home_of(name)
                new = federates.setdefault(home, {"model": "factory", "shift": federate.get("shift")})
                new.setdefault(section, {})[name] = part
                for user in part["routes"].values() if section == "fleets" else [part]:
                    for key, end in (("input", "to"), ("output", "from")):
                        names = user.get(key, [])
                        for buffer in [names] if isinstance(names, str) else names:
                            buffers[buffer][end] = home
    return resolved | {"buffers": buffers, "federates": federates}


def essence(result):
    parts = {part for ends in result.layout["parts"].values() for part in ends}
    figures = {
        name: value for own in result.kpis.values() for name, value in own.items() if name.split(".")[0] in parts
    }
    wip = round(sum(figures["wip"] for figures in result.kpis.values()), 6)
    limits = [(each.name, each.count, each.limit.kind, each.limit.name, each.limit.share) for each in result.deliveries]
    return result.digest, figures, wip, limits, result.buffers | result.inner_buffers


@pytest.mark.parametrize(("delay", "until"), [(0, 3000), as_campaign(0, 20000), as_campaign(1, 20000)])
@spare_settings
def test_the_motor_factory_is_the_same_in_one_federate_three_or_any_other_split(tmp_path, delay, until):
    params = {"until": until, "delay": delay}
    expected = essence(cotakt.run("motor-factory", params=params, mode="inline"))
    resolved = load("motor-factory", params=params).resolved
    rng = random.Random(delay)
    for home_of in (lambda _: "all", lambda name: name, lambda _: rng.choice("wxyz")):
        assert essence(cotakt.run(write_scenario(tmp_path, regrouped(resolved, home_of)), mode="inline")) == expected


def tangle(rng):
    """Merges, forks, an assembly, a store and a shared vehicle, with small whole times: ties everywhere."""

    def time(least=0):
        return {"sequence": [rng.randint(least, 3) for _ in range(7)]}

    types = dict.fromkeys(["a1", "a2", "a3", "a4", "a5", "a6", "a7", "a8"], "a") | dict.fromkeys(
        ["b1", "b2", "b3"], "b"
    )
    buffers = {
        name: {
            "type": kind,
            "capacity": rng.randint(1, 3),
            "delay": rng.choice([0, 0, 1]),
            "priority": rng.randint(0, 1),
        }
        for name, kind in types.items()
    }
    factory = {
        "sources": {"feed": {"output": ["a1", "a2"], "every": time(1)}},
        "stations": {
            "left": {"input": "a1", "output": "a3", "time": time(), "scrap": 0.1},
            "right": {"input": "a2", "output": "a4", "time": time(), "machines": 2},
            "merge": {"input": ["a3", "a4"], "output": ["a5", "a6"], "time": time()},
            "other": {"output": "b1", "time": time(1)},
            "join": {"input": ["a8", "b3"], "parts": {"a": 1, "b": 1}, "makes": "c", "time": time()},
        },
        "stores": {"store": {"input": ["a5", "a6", "b1"], "output": ["a7", "b2"], "capacity": 2}},
        "fleets": {
            "cart": {
                "routes": {
                    "one": {"input": "a7", "output": "a8", "time": time()},
                    "two": {"input": "b2", "output": "b3", "time": time(), "load": 2, "min_load": 1},
                }
            }
        },
    }
    return {"time_unit": "minute", "until": 80, "buffers": buffers, "federates": {"all": factory}}


def check_splits(tmp_path_factory, seed):
    rng, folder = random.Random(seed), tmp_path_factory.mktemp("tangle")
    scenario = tangle(rng)
    results = [
        cotakt.run(write_scenario(folder, regrouped(scenario, home_of)), mode="inline", jitter=1)
        for home_of in (lambda _: "all", lambda name: name, lambda _: rng.choice("xyz"))
    ]
    assert results[0].kpis["all"]["join.completed"] > 5
    assert essence(results[0]) == essence(results[1]) == essence(results[2])


@pytest.mark.parametrize("examples", [8, as_campaign(30)])
@spare_settings
def test_competing_inputs_are_settled_alike_in_any_split(tmp_path_factory, examples):
    settings(max_examples=examples)(given(st.integers())(check_splits))(tmp_path_factory)


@pytest.mark.parametrize("until", [2000, as_campaign(10000)])
def test_the_motor_factory_runs_on_the_papers_fom(tmp_path, corpus, until):
    resolved = load("motor-factory", params={"until": until}).resolved
    path = write_scenario(tmp_path, resolved | {"fom": str(corpus / "paper" / "MissionFactory.fed")})
    done = command("run", path, "--json", cwd=tmp_path)
    assert done.stderr.count("bracket too many") == 1
    assert json_of(done)["digest"] == cotakt.run("motor-factory", params={"until": until}, mode="inline").digest
