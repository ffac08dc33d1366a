"""Small cases whose answers are worked by hand."""

import math
from collections import Counter

import pytest

import cotakt
from tests.helpers import rows, spare_settings
from userfiles.errors import InputError


def after(task, kind, lag=0):
    return {"task": task, "type": kind, "lag": lag}


@pytest.mark.parametrize(
    ("kind", "lag", "span"),
    [
        ("finish-start", 0, (20, 24)),
        ("finish-start", 3, (23, 27)),
        ("finish-start", -3, (17, 21)),
        ("finish-start", -15, (10, 14)),
        ("start-start", 0, (10, 14)),
        ("start-start", 3, (13, 17)),
        ("finish-finish", 0, (16, 20)),
        ("finish-finish", 3, (19, 23)),
        ("finish-finish", -3, (13, 17)),
        ("start-finish", 0, (6, 10)),
        ("start-finish", 3, (9, 13)),
    ],
)
def test_each_link(network, kind, lag, span):
    run = network({"a": {"time": 10, "not_before": 10}, "b": {"time": 4, "after": after("a", kind, lag)}})
    assert run.spans("a", "b") == [(10, 20), span]
    assert run.figures["n.least_lead_time"] == run.figures["n.lead_time"] == max(20, span[1])


def test_a_finish_that_is_held_up_frees_its_resources(network):
    tasks = {
        "hog": {"time": 10, "uses": "saw"},
        "a": {"time": 5, "uses": "saw"},
        "b": {"time": 2, "uses": "drill", "after": after("a", "finish-finish")},
        "c": {"time": 1, "uses": "drill", "not_before": 4},
    }
    assert network(tasks, resources={"saw": 1, "drill": 1}).spans("a", "b", "c") == [(10, 15), (3, 15), (5, 6)]


def test_links_hold_with_random_durations(network):
    time = {"uniform": [3, 9]}
    tasks = {
        "a": {"time": time},
        "lead": {"time": time, "after": after("a", "finish-start", -2)},
        "tail": {"time": time, "after": after("a", "finish-finish", 1)},
    }
    run = network(tasks, orders={"n": {"every": 30, "limit": 30}})
    assert len(run.spans("a")) == 30
    for a, lead, tail in zip(*map(run.spans, tasks), strict=True):
        assert lead[0] == pytest.approx(a[1] - 2)
        assert tail[1] == pytest.approx(a[1] + 1) or (tail[0] == a[0] and tail[1] > a[1] + 1)


def test_branches_join_and_each_level_has_its_figures(network):
    inner = {"steps": {"b": {"time": 2, "uses": "x", "cost": 5}, "c": {"time": 3}}}
    tasks = {"a": {"time": 4, "uses": "x"}, "inner": inner, "end": {"time": 1, "after": ["a", "inner"]}}
    run = network(tasks, resources={"x": {"cost": 10}})
    assert run.spans("a", "b", "c", "end") == [(0, 4), (4, 6), (6, 9), (9, 10)]
    names = ["n.lead_time", "n.least_lead_time", "n/inner.lead_time", "n/inner.least_lead_time", "n/inner.cost", "cost"]
    assert [run.figures[name] for name in (*names, "x.utilisation")] == [10, 6, 9, 5, 25, 65, 0.6]


def test_consume_produce_and_require(network):
    tasks = {
        "make": {"time": 4, "produces": {"gear": 3}, "consumes": {"steel": 1.5}},
        "inspect": {"time": 1, "requires": {"gear": 3}},
        "fit": {"time": 2, "consumes": {"gear": 2}, "after": "inspect"},
        "rest": {"time": 8},
    }
    run = network(tasks, resources={"parts": {"members": {"gear": {"stock": 0}, "steel": {"stock": 2, "cost": 10}}}})
    assert run.spans("inspect", "fit") == [(4, 5), (5, 7)]
    names = ("gear.final_stock", "gear.stock", "parts.final_stock", "parts.cost")
    assert [run.figures[name] for name in names] == [1, (3 * 1 + 1 * 3) / 8, 1.5, 15]
    assert run.row("inspect")["waited_material"] == "4"


def test_a_task_takes_all_its_resources_or_none(network):
    tasks = {
        "first": {"time": 5, "uses": "a"},
        "both": {"time": 1, "uses": ["a", "b"]},
        "small": {"time": 7, "uses": "b"},
    }
    assert network(tasks, resources={"a": 1, "b": 1}).spans("small", "both") == [(0, 7), (7, 8)]


def test_alternatives_and_pairs(network):
    pairs = {"any": [["smith", "lathe"], ["jones", "mill"]]}
    tasks = {"away": {"time": 3, "uses": "smith"}, "p": {"time": 5, "uses": pairs}, "q": {"time": 1, "uses": pairs}}
    tasks["either"] = {"time": 1, "uses": {"any": ["mill", "lathe"]}}
    run = network(tasks, resources=dict.fromkeys(["smith", "jones", "lathe", "mill"], 1))
    assert [(run.row(task)["start"], run.row(task)["resources"]) for task in ("p", "q", "either")] == [
        ("0", "jones; mill"),
        ("3", "smith; lathe"),
        ("0", "lathe"),
    ]


def test_a_group_of_resources_serves_from_any_depth_and_sums_their_figures(network):
    plant = {"members": {"hall": {"members": {"a": {}, "b": {}}}, "c": {"count": 2}}}
    tasks = {"wide": {"time": 4, "uses": {"plant": 3}}, "own": {"time": 4, "uses": "a"}}
    run = network(tasks, resources={"plant": plant})
    assert run.spans("own") == [(4, 8)]
    assert [run.figures[f"{name}.utilisation"] for name in ("a", "b", "hall", "c", "plant")] == [
        1,
        0.5,
        0.75,
        0.25,
        0.5,
    ]


def test_a_group_holds_what_it_uses_throughout(network):
    held = {"uses": "bay", "steps": {"a": {"time": 1}, "b": {"time": 2}}}
    assert network({"held": held, "c": {"time": 1, "uses": "bay"}}, resources={"bay": 1}).spans("c") == [(3, 4)]


def test_a_bill_of_materials(network):
    stocks = {"wheel": {"stock": 3}, "frame": {"stock": 2}, "bike": {"stock": 0}}
    tasks = {"build": {"time": 1, "assembles": {"bike": 2}}, "buy": {"time": 5, "produces": "wheel"}}
    run = network(tasks, resources=stocks, boms={"bike": {"wheel": 2, "frame": 1}})
    assert run.spans("build") == [(5, 6)]
    assert [run.figures[f"{name}.final_stock"] for name in stocks] == [0, 0, 2]


def test_work_counts_only_while_all_its_resources_are_on_shift(network):
    shifts = {"early": {"days": "mon-fri", "hours": "06:00-14:00"}, "day": {"days": "mon-fri", "hours": "08:00-16:00"}}
    resources = {"a": {"shift": "early"}, "b": {"shift": "day"}}
    run = network({"t": {"time": 8, "uses": ["a", "b"]}}, {"shifts": shifts}, resources=resources)
    assert run.spans("t") == [(8, 24 + 10)]


@pytest.mark.parametrize(
    ("rule", "order"),
    [("fifo", "abc"), ("lifo", "cba"), ("spt", "bac"), ("lpt", "cab"), ("edd", "bca"), ("lft", "bca"), ("lst", "cba")],
)
@spare_settings
def test_each_rule(network, rule, order):
    tasks = {"hog": {"time": 10, "uses": "x"}, "long": {"time": 100}}
    for name, ready, time, due in (("a", 1, 3, 50), ("b", 2, 2, 20), ("c", 3, 6, 21)):
        tasks[name] = {"time": time, "uses": "x", "not_before": ready, "due": due}
    assert "".join(sorted("abc", key=network(tasks, resources={"x": 1}, rule=rule).spans)) == order


def test_priority_comes_before_the_rule(network):
    tasks = {"short": {"time": 1, "uses": "x"}, "urgent": {"priority": -1, "tasks": {"long": {"time": 5, "uses": "x"}}}}
    assert network(tasks, resources={"x": 1}, rule="spt").spans("short") == [(5, 6)]


def test_jobs_go_to_the_least_filled_store_and_actors_choose_by_their_own_rule(network):
    tasks = {
        name: {"time": time, "queue_in": ["left", "right"]} for name, time in zip("abcd", (5, 1, 2, 4), strict=True)
    }
    actors = {"p": {"serves": "left", "rule": "spt"}, "q": {"serves": "right", "rule": "lpt"}}
    run = network(tasks, resources=actors)
    assert run.spans(*"abcd") == [(2, 7), (4, 5), (0, 2), (0, 4)]
    assert [run.row(task)["resources"] for task in "abcd"] == ["p", "q", "p", "q"]


def test_a_choice_by_probability(network):
    choice = {"choose": {"won": {"probability": "80 %", "time": 2}, "lost": {"probability": 0.2, "time": 1}}}
    figures = network({"offer": choice}, orders={"n": {"every": 0.1, "limit": 2000}}).figures
    assert figures["n/won.completed"] + figures["n/lost.completed"] == 2000
    assert abs(figures["n/won.completed"] - 1600) < 4 * math.sqrt(2000 * 0.8 * 0.2)
    assert figures["n.least_lead_time"] == 1


def test_an_entity_decides_by_its_data_and_stays_for_evaluation(network):
    choice = {
        "big": {"when": {"teeth": {"above": 40}}, "time": 0.5, "per": "teeth", "sets": {"size": "L"}},
        "rest": {"time": 1},
    }
    orders = {"coarse": {"data": {"teeth": 40}}, "fine": {"data": {"teeth": 50}, "due_in": 20}}
    run = network({"cut": {"choose": choice}}, orders=orders)
    assert [
        (row["order"], row["finished"], row["route"], row["data.size"]) for row in rows(run.result, "orders.csv")
    ] == [
        ("coarse-1", "1", "rest", ""),
        ("fine-1", "25", "big", "L"),
    ]
    assert run.figures["on_time"] == 0


def test_routes_are_chosen_by_free_capacity_and_then_by_quality(network):
    routes = {
        name: {"time": 10, "uses": f"m_{name}", "quality": mark} for name, mark in (("low", 1), ("top", 3), ("mid", 2))
    }
    run = network(
        {"make": {"choose": routes}},
        resources={f"m_{name}": 1 for name in routes},
        orders={"n": {"at": [0, 0, 1, 2, 30]}},
    )
    routes = {row["order"]: row["route"] for row in rows(run.result, "orders.csv")}
    assert [routes[f"n-{number}"] for number in range(1, 6)] == ["top", "mid", "low", "top", "top"]


def test_repeats(network):
    tasks = {
        "thrice": {"time": 2, "repeat": 3},
        "grind": {"time": 1, "adds": {"depth": 2}, "repeat": {"while": {"depth": {"below": 7}}}, "after": "thrice"},
    }
    run = network(tasks)
    assert run.spans("thrice", "grind") == [(0, 2), (2, 4), (4, 6), (6, 7), (7, 8), (8, 9), (9, 10)]
    rework = network({"t": {"time": 1, "repeat": {"probability": 0.5}}}, orders={"n": {"every": 0.1, "limit": 1000}})
    # Passes are geometric, with mean 2 and variance 2.
    assert abs(rework.figures["n/t.passes"] - 2000) < 4 * math.sqrt(1000 * 2)


def test_consumables_and_orders_cross_federates(run_model):
    shop = {
        "model": "activities",
        "orders": {"sale": {"at": [1, 2]}},
        "networks": {
            "sale": {
                "steps": {"call": {"signals": "need"}, "fit": {"time": 1, "consumes": "parts", "produces": "sold"}}
            }
        },
    }
    others = {
        "maker": {
            "model": "activities",
            "resources": {"m": 1},
            "orders": {"o": {"signal": "need"}},
            "networks": {"make": {"time": 5, "uses": "m", "produces": "parts"}},
        },
        "office": {"model": "activities", "orders": {"bill": {"buffer": "sold"}}, "networks": {"bill": {"time": 2}}},
    }
    buffers = {"parts": {"from": "maker", "to": "f", "delay": 0.5}, "sold": {"from": "f", "to": "office"}}
    run = run_model(shop, others, buffers=buffers)
    assert run.spans("fit") == [(6.5, 7.5), (11.5, 12.5)]
    assert [row["finished"] for row in rows(run.result, "orders.csv", federate="office")] == ["9.5", "14.5"]


def test_tasks_that_never_start_are_reported_with_the_reason(network):
    tasks = {"a": {"time": 1, "consumes": "ore"}, "b": {"time": 1, "consumes": "ore"}, "c": {"time": 1, "after": "b"}}
    run = network(tasks, resources={"ore": {"stock": 1}})
    assert [run.row(task)["reason"] for task in "abc"] == [
        "",
        'waits for "ore", of which there is none',
        'waits for "b"',
    ]
    assert '2 tasks never started: "b" waits for "ore", of which there is none.' in run.result.warnings[0]


@pytest.mark.parametrize(
    ("tasks", "words"),
    [
        ({"a": {"after": "c"}, "b": {"after": "a"}, "c": {"after": "b"}}, "cycle: a -> b -> c -> a"),
        ({"g": {"tasks": {"a": {"after": "g"}}}}, "in a cycle"),
        ({"a": {"uses": "lathes"}}, 'no resource "lathes".*"lathe"'),
        ({"a": {"after": "z"}}, 'no task "z"'),
        ({"a": {"uses": {"lathe": 3}}}, '"a" needs more of "lathe" than exists, which is 2'),
        ({"g": {"uses": {"lathe": 2}, "tasks": {"a": {"uses": "lathe"}}}}, "together with the levels above it"),
        ({"a": {"consumes": {"ore": 9}}}, 'more of "ore" than exists'),
        ({"a": {"uses": "ore"}}, "is a consumable"),
        ({"a": {"choose": {"x": {"probability": 0.5}, "y": {"probability": 0.4}}}}, "add up to 0.9"),
        ({"a": {"choose": {"x": {"when": {"colour": "red"}}, "y": {}}}}, 'no entity has "colour"'),
        ({"a": {"repeat": {"probability": 1}}}, "for ever"),
        ({"a": {"time": 1, "repeat": 2}, "b": {"after": after("a", "fs", -1)}}, "cannot be foreseen"),
        ({"a": {"queue_in": "tray"}}, 'process store "tray"'),
    ],
)
def test_bad_networks_are_refused_with_their_line(network, tasks, words):
    with pytest.raises(InputError, match=rf"scenario.yaml.*\d+.*{words}"):
        network(tasks, resources={"lathe": 2, "ore": {"stock": 1}})


@pytest.mark.campaign
def test_the_gear_box_example(tmp_path):
    result = cotakt.run("gear-box", mode="inline", out=tmp_path / "out")
    taken = Counter(step for row in rows(result, "orders.csv", federate="works") for step in row["route"].split(" > "))
    offers = taken["won"] + taken["lost"]
    assert abs(taken["won"] - 0.8 * offers) < 4 * math.sqrt(offers * 0.16)
    assert all(taken[name] for name in ("new", "adapted", "in_one_set_up", "hobbed_and_ground", "conventional"))
    assert result.warnings == []
    assert cotakt.run("gear-box", jitter=0.001).digest == result.digest


SHIFTS = {
    "shifts": {
        "early": {"days": "mon-fri", "hours": "06:00-14:00"},
        "late": {"days": "mon-fri", "hours": "14:00-22:00"},
    }
}


@spare_settings
def test_the_shift_of_what_a_group_holds_counts_for_its_tasks(network):
    held = {"uses": "crane", "steps": {"rig": {"time": 6}, "lift": {"time": 6}}}
    run = network({"held": held}, SHIFTS, resources={"crane": {"shift": "early", "cost": 1}})
    assert (run.spans("lift"), run.figures["cost"]) == ([(12, 24 + 10)], 12)


def test_a_crew_on_two_shifts_serves_a_machine_on_either(network):
    resources = {"crew": {"members": {"ann": {"shift": "early"}, "bob": {"shift": "late"}}}, "mill": {"shift": "late"}}
    assert network({"t": {"time": 1, "uses": ["crew", "mill"]}}, SHIFTS, resources=resources).spans("t") == [(14, 15)]
    with pytest.raises(InputError, match="never on shift together"):
        network({"t": {"time": 1, "uses": ["ann", "mill"]}}, SHIFTS, resources=resources)


@pytest.mark.parametrize(
    ("best", "routes"),
    [
        ({"queue_in": "tray"}, ["best", "other"]),
        ({"uses": {"any": ["a", "b"]}}, ["best", "best"]),
        ({"uses": "later"}, ["other", "other"]),
    ],
)
@spare_settings
def test_free_capacity_counts_actors_alternatives_and_shifts(network, best, routes):
    choice = {"choose": {"best": {"time": 5, "quality": 1} | best, "other": {"time": 5}}}
    resources = {"a": {"serves": "tray"}, "b": 1, "later": {"shift": "late"}}
    run = network({"make": choice}, SHIFTS, resources=resources, orders={"n": {"at": [0, 1]}})
    assert [row["route"] for row in rows(run.result, "orders.csv")] == routes


def test_what_a_task_consumes_counts_towards_what_it_requires(network):
    task = {"time": 1, "requires": {"oil": 5}, "consumes": "oil"}
    assert network({"a": task, "b": task}, resources={"oil": {"stock": 5}}).figures["oil.final_stock"] == 4


def test_numbers_from_a_mix_are_numbers(network):
    choice = {"choose": {"big": {"when": {"teeth": {"above": 40}}}, "rest": {}}}
    run = network({"c": choice}, orders={"n": {"data": {"teeth": {"mix": {50: 0.5, 60: 0.5}}}}})
    assert run.figures["n/big.completed"] == 1
