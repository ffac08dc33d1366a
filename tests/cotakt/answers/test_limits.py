"""What is named as the limit is tested by experiment: it is made faster, and so is everything else."""

import copy
from itertools import pairwise

import pytest

import cotakt
from cotakt.results.story import story
from cotakt.scenario import load
from federates.kit.spec import duration
from tests.cotakt.answers import federations
from tests.helpers import as_campaign, spare_settings, write, write_scenario

FASTER = 1.1
pytestmark = spare_settings


def pace(result):
    main = result.deliveries[0]
    return main.count / ((main.finished_at or result.end_time) - result.warmup)


def check_by_experiment(folder, scenario, faster):
    """`faster` has, for each station, the scenario in which that is faster."""

    def run(each):
        return cotakt.run(write_scenario(folder, each), mode="inline")

    result = run(scenario)
    gains = {station: pace(run(each)) / pace(result) - 1 for station, each in faster.items()}
    if result.limit.kind == "station":
        assert gains[result.limit.name] > 0, gains
        assert gains[result.limit.name] >= max(gains.values()) / 2, gains
    else:
        assert max(gains.values(), default=0) < 0.02, (result.limit, gains)
    return result


@pytest.mark.parametrize(
    ("draw", "seed"),
    [
        (federations.line, 0),
        *(as_campaign(federations.line, seed) for seed in range(1, 12)),
        *(as_campaign(federations.mixed, seed) for seed in range(8)),
    ],
)
def test_making_the_named_one_faster_helps_about_as_much_as_any_other(tmp_path, draw, seed):
    scenario, stations = draw(seed, {})
    check_by_experiment(tmp_path, scenario, {station: draw(seed, {station: FASTER})[0] for station in stations})


def sped_up(node, station, unit, key=None, is_its=False):
    """The scenario with the times shortened of a station, and of all that uses or is done by it."""
    if isinstance(node, list):
        return [sped_up(each, station, unit, key, is_its) for each in node]
    if not isinstance(node, dict):
        return node
    users = repr([node.get(name) for name in ("uses", "team", "by")])
    is_its = is_its or key == station or f"'{station}'" in users
    return {
        name: shortened(value, unit)
        if is_its and name in ("time", "return_time")
        else sped_up(value, station, unit, name, is_its and name not in ("authorise", "arrange", "confirm"))
        for name, value in node.items()
    }


def shortened(time, unit, key=None):
    if isinstance(time, dict):
        return {name: value if name == "weights" else shortened(value, unit, name) for name, value in time.items()}
    if isinstance(time, list):
        return [shortened(each, unit) for each in time]
    return time * FASTER if key == "rate" else duration(time, unit) / FASTER


@pytest.mark.campaign
@pytest.mark.parametrize(
    ("example", "params", "limit"),
    [
        ("motor-factory", {"until": "2 d"}, "stator_winding"),
        ("motor-factory", {"until": "2 d", "winders": 3, "testers": 1}, "final_test"),
        ("three-station-line", {"until": 5000, "rate3": 0.8}, "machine3"),
        ("shipyard", {}, "superintendents"),
        ("enterprise", {"until": "8 d"}, "stator_winding"),
        ("distribution-centre", {"until": "3 d"}, "demand"),
        ("dock-queue", {"until": 1000}, "demand"),
        ("gear-box", {}, "demand"),
        ("supply-chain", {}, "demand"),
        ("reorder-policy", {"until": 200}, "demand"),
    ],
)
def test_so_it_does_in_each_example(tmp_path, example, params, limit):
    scenario = copy.deepcopy(load(example, params=params).resolved)
    result = cotakt.run(example, params=params, mode="inline")
    # Its rivals are the most active ones. Doors, cranes and ground have no speed of their own.
    rivals = {station: sped_up(scenario, station, result.time_unit) for _, station, _ in result.ranked_stations()[:4]}
    check_by_experiment(tmp_path, scenario, {name: each for name, each in rivals.items() if each != scenario})
    assert limit == (result.limit.name if result.limit.kind == "station" else result.limit.kind)


def told(result):
    return {line.heading: line.text for line in story(result)}


def in_a_row(folder, federates, buffer=None, **rest):
    buffers = {to: {"from": origin, "to": to} | (buffer or {"capacity": 3}) for origin, to in pairwise(federates)}
    scenario = {"until": 1000, "buffers": buffers, "federates": federates} | rest
    return cotakt.run(write_scenario(folder, scenario), mode="inline")


def station(name, time, to=None, has_input=True, **rest):
    ends = ({"input": name} if has_input else {}) | ({"output": to} if to else {})
    return {"model": "factory", "stations": {name: {"time": time} | ends | rest}}


def test_a_station_that_only_fills_a_queue_is_not_named(tmp_path):
    result = in_a_row(tmp_path, {"a": station("a", 1, "b", False), "b": station("b", 2)}, {"capacity": "unbounded"})
    assert (result.ranked_stations()[0][1], result.bottleneck[:2]) == ("a", ("b", "b"))


def test_a_slow_station_is_named_though_it_starves_all_night(tmp_path):
    federates = {"a": station("a", 8, "b", False, shift="day"), "b": station("b", 10)}
    result = in_a_row(tmp_path, federates, until="9 d", shifts={"day": {"hours": "00:00-08:00"}})
    assert (result.ranked_stations()[0][1], result.limit.name) == ("a", "b")


def test_demand_is_named_where_all_that_comes_is_done(tmp_path):
    source = {"model": "factory", "sources": {"orders": {"output": "b", "every": 10}}}
    result = in_a_row(tmp_path, {"a": source, "b": station("b", 9)})
    assert told(result)["Limited by"].startswith("demand.")
    assert result.to_json()["bottleneck"] == {"federate": "b", "station": "b", "active": 0.9, "is_limit": False}


def test_material_is_named_where_purchases_are_late(tmp_path):
    shelf = {"output": "b", "purchased": {"bolt": {"reorder_at": 0, "quantity": 5, "lead_time": 50}}}
    result = in_a_row(tmp_path, {"a": {"model": "factory", "stores": {"shelf": shelf}}, "b": station("b", 6)})
    assert told(result)["Limited by"].startswith("material. bolt is not there")


def test_a_buffer_is_named_whose_few_places_are_all_on_their_way(tmp_path):
    result = in_a_row(tmp_path, {"a": station("a", 1, "b", False), "b": station("b", 1)}, {"capacity": 2, "delay": 10})
    assert (result.limit.kind, result.limit.name) == ("buffer", "b")


def test_a_shop_that_finished_early_is_named_if_the_yard_waited_for_it_and_nothing_if_it_did_not(tmp_path):
    def run(time):
        shop = {"model": "factory", "buffers": {"q": {}}, "sources": {"s": {"output": "q", "limit": 10}}}
        shop["stations"] = {"building": {"input": "q", "output": "yard", "time": time}}
        yard = {"model": "hoisting", "teams": {"gang": 2}, "hoists": {"lift": {"time": 6, "team": "gang"}}}
        yard["blocks"] = {"keel": {"count": 10, "weight": 1, "from": "yard"}}
        return in_a_row(tmp_path, {"shop": shop, "yard": yard}, {"capacity": 10})

    assert told(run(10)) == {
        "Delivered": "10 hoists in yard.",
        "Time taken": "yard finished after 106 min.",
        "Bottleneck": "building in shop, busy for 100% of the time.",
    }
    assert told(run(1))["Limited by"].startswith("nothing but the work's own order")


@pytest.mark.parametrize(("time", "limit"), [(0.2, ("station", "mill")), (0.05, ("demand", "part"))])
def test_a_chains_member_is_named_if_it_cannot_make_what_is_asked_for(tmp_path, time, limit):
    members = {
        "planner": {"role": "planner"},
        "mill": {"role": "source", "provides": {"part": {"time": time}}},
        "store": {"role": "storage", "provides": "part", "stocks": {"part": {"initial": 20, "safety_stock": 20}}},
        "shop": {"role": "consumer", "demand": {"part": 10}},
    }
    scenario = {"time_unit": "day", "until": 50, "chain": {"period": 1, "members": members}}
    result = cotakt.run(write_scenario(tmp_path, scenario), mode="inline")
    assert (result.limit.kind, result.limit.name) == limit


OWN = """
    def middle(federate, time, tells):
        clock = federate.machine("lathe") if tells else None
        while True:
            item = yield federate.inbox("own").get()
            clock and clock.enter("busy")
            yield federate.env.timeout(time)
            clock and clock.enter("blocked")
            yield federate.outbox("c").put(item)
            clock and clock.enter("starved")
"""


@pytest.mark.parametrize(
    ("times", "tells", "limit"),
    [
        ((3, 5, 2), True, ("station", "lathe")),
        ((5, 3, 2), True, ("station", "a")),
        ((2, 3, 5), True, ("station", "c")),
        ((3, 5, 2), False, ("unknown", "own")),
        ((5, 3, 2), False, ("station", "a")),
        ((2, 3, 5), False, ("station", "c")),
    ],
)
def test_a_users_function_is_considered_as_far_as_it_tells_its_states(tmp_path, times, tells, limit):
    write(tmp_path / "lathes.py", OWN)
    own = {"model": "lathes:middle", "settings": {"time": times[1], "tells": tells}}
    result = in_a_row(tmp_path, {"a": station("a", times[0], "own", False), "own": own, "c": station("c", times[2])})
    assert (result.limit.kind, result.limit.name) == limit
    assert told(result).get("Not considered") == (None if tells else '"own", which reports no states.')


def test_the_answers_are_stored_with_the_run(tmp_path):
    result = cotakt.run("gear-box", params={"until": "9 weeks"}, mode="inline", out=tmp_path, report=False)
    assert (cotakt.load(tmp_path), result.deliveries[0].unit) == (result, "orders")
