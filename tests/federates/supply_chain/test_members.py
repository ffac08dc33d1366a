"""Small chains whose answers are worked by hand."""

import pytest

import cotakt
from tests.helpers import write, write_scenario
from userfiles.errors import InputError

PLANNER = {"planner": {"role": "planner"}}


def source(product="x", **spec):
    return {"role": "source", "provides": {product: spec}}


def store(initial, low=None, high=None, **rest):
    levels = {"replenishment_level": low, "volume_level": high}
    return {"role": "storage", "provides": "x", "stocks": {"x": {"initial": initial} | levels}} | rest


def buyer(*quantities, start=0, **rest):
    """Orders these quantities on successive days, and then nothing."""
    demand = {"quantity": {"sequence": [*quantities, *[0] * 100]}, "start": start}
    return {"role": "consumer", "demand": {"x": demand}} | rest


def test_the_papers_table_2(chain):
    planner = {"role": "planner", "forecast": {"alpha": 0.8, "first": 70}}
    run = chain({"planner": planner, "s": source(), "c": buyer(70, 80, 70, 60, 50, 70, 70, 80)}, 8)
    assert run.column("forecasts", "forecast") == [70, 78, 72, 63, 53, 67, 70, 78]


def test_a_forecast_falls_by_less_than_a_lot(chain):
    planner = {"role": "planner", "forecast": {"alpha": 0.1, "first": 100, "lot": 10}}
    assert chain({"p": planner, "s": source(), "c": buyer(*[10] * 10)}).column("forecasts", "forecast")[-1] == 50


def test_a_scheduled_maker_uses_up_its_own_stock_first(chain):
    run = chain(PLANNER | {"s": source() | {"stocks": {"x": 1000}}, "w": store(10), "c": buyer(*[10] * 10)})
    assert (run.column("material", "made", member="s"), run.figures["w.fill_rate"]) == ([0], 1)


def test_a_scheduled_source_feeds_another_federate(chain, tmp_path):
    line = {"model": "factory", "stations": {"use": {"input": "in", "time": 0.5}}}
    top = {"federates": {"line": line}, "buffers": {"in": {"from": "s", "to": "line", "type": "x", "capacity": 4}}}
    feeder = source() | {"feeds": {"x": "in"}}
    with pytest.raises(InputError, match="not forecast"):
        chain(PLANNER | {"s": feeder}, 10, top)
    path = write_scenario(
        tmp_path,
        {
            "time_unit": "day",
            "until": 10,
            "chain": {"period": 1, "members": PLANNER | {"s": feeder | {"stocks": {"x": {"safety_stock": 4}}}}},
        }
        | top,
    )
    assert cotakt.run(path, mode="inline").kpis["line"]["use.completed"] == 19


def test_a_moving_average_in_lots(chain):
    planner = {"role": "planner", "forecast": {"method": "moving average", "window": 2, "lot": 5}}
    assert chain({"p": planner, "s": source(), "c": buyer(10, 22, 4)}, 3).column("forecasts", "forecast") == [
        10,
        20,
        15,
    ]


@pytest.mark.parametrize("delay", [0, 0.01])
def test_tier_k_works_to_the_forecast_for_phase_i_plus_k(chain, tmp_path, delay):
    """Figure 5. Demand rises by 1 a phase, and the plugged-in method knows it."""
    write(tmp_path / "trend.py", "def ahead(demands, phases):\n    return [demands[-1] + k + 1 for k in range(phases)]")
    members = {
        "planner": {"role": "planner", "forecast": {"method": "trend:ahead"}},
        "plant": {"role": "supplier", "provides": "x", "stocks": {"a": 10}},
        "first": {"role": "supplier", "provides": {"a": {"lead_time": 0.5}}, "stocks": {"b": 22}},
        "second": {"role": "supplier", "provides": {"b": {"lead_time": 0.5}}, "stocks": {"c": 24}},
        "third": source("c", lead_time=0.5),
        "c": buyer(*range(10, 20)),
    }
    boms = {"x": {"a": 1}, "a": {"b": 2}, "b": {"c": 1}}
    run = chain(members, 5, {"path": str(tmp_path)}, boms=boms, strategy="assemble to order", delay=delay)
    ordered = {name: run.column("schedule", "ordered", provider=name) for name in ("first", "second", "third")}
    assert ordered == {"first": [11, 12, 13, 14, 15], "second": [24, 26, 28, 30, 32], "third": [26, 28, 30, 32, 34]}
    assert run.result.kpis["chain"]["lead_time"] == pytest.approx(3 * delay)


def test_the_schedule_allows_for_stock_backlog_and_capacity(chain):
    planner = {"role": "planner", "forecast": {"alpha": 0, "first": 10}}
    members = {
        "planner": planner,
        "s": source(lot=5, time=0.25),
        "w": store(30),
        "c": buyer(10, 10, 10, 45, 10, 10, 10),
    }
    run = chain(members, 7)
    assert run.column("schedule", "position") == [20, 10, 0, -35, -25, -15, -5]
    assert run.column("schedule", "wanted") == [0, 0, 10, 45, 35, 25, 15]
    assert run.column("schedule", "ordered") == [0, 0, 10, 20, 20, 20, 15]


def test_a_provider_with_more_phases_is_given_more_cover(chain):
    members = PLANNER | {"s": source(lead_time=2.5) | {"phases": 3}, "w": store(30), "c": buyer(*[10] * 10)}
    run = chain(members)
    assert (run.column("schedule", "ordered"), run.figures["w.fill_rate"]) == ([10] * 10, 1)


@pytest.mark.parametrize(("review", "times"), [(0, [2.5, 5.5]), (2, [4.5, 6.5])])
def test_a_stock_is_watched_continuously_or_periodically(chain, review, times):
    members = {
        "s": source(lot=4, lead_time=0.5) | {"review": review},
        "w": store(10, 4, 9),
        "c": buyer(*[2.0] * 3, 3, 3, 3, 2, start=0.0001),
    }
    run = chain(members)
    assert run.sent("s to w")[:2] == pytest.approx(times, abs=0.001)


def test_a_stock_driven_storage_ships_to_the_stock_that_it_watches(chain):
    members = {"s": source(), "hub": store(20, 5, 20), "shop": store(4, 1, 4), "c": buyer(3, 3)}
    members["shop"]["stocks"]["x"]["from"], members["c"]["demand"]["x"]["from"] = "hub", "shop"
    run = chain(members)
    assert (run.sent("hub to shop"), run.sent("s to hub"), run.column("material", "on_hand", member="hub")) == (
        [0, 1],
        [],
        [14],
    )


def test_a_stock_driven_supplier_makes_for_its_own_stock(chain):
    stocks = {
        "x": {"initial": 5, "replenishment_level": 2, "volume_level": 6},
        "a": {"initial": 8, "replenishment_level": 0, "volume_level": 8},
    }
    plant = {
        "role": "supplier",
        "provides": {"x": {"lot": 2, "time": 1}},
        "stocks": stocks,
        "costs": {"labour": 10, "equipment": 1, "holding": 0},
    }
    run = chain({"s": source("a", cost=3), "plant": plant, "c": buyer(3)}, boms={"x": {"a": 2}})
    assert run.column("material", "on_hand", member="plant") == [8, 6]
    costs = [run.result.kpis["chain"][f"cost.{kind}"] for kind in ("material", "labour", "equipment", "total")]
    assert (costs, run.figures["plant.utilisation"]) == ([24, 20, 2, 46], 0.2)


def test_urgent_orders_go_first(chain):
    members = {
        "planner": {"role": "planner"},
        "s": source(lot=5, time=0.1),
        "a": buyer(15),
        "b": buyer(5, start=0.05, urgent=1),
    }
    run = chain(members, strategy="make to order")
    assert (run.figures["a.lead_time"], run.figures["b.lead_time"]) == pytest.approx((0.4, 0.05))
    members["s"]["provides"]["y"] = {"lot": 5, "time": 0.1}
    members["b"]["demand"] = {"y": members["b"]["demand"]["x"]}
    assert chain(members, strategy="make to order").figures["b.lead_time"] == pytest.approx(0.15)


def test_an_overdue_order_is_revised_to_urgent(chain):
    members = PLANNER | {"s": source(time=1.5), "a": buyer(1, due_in=9), "b": buyer(1, start=0.1, due_in=0.5)}
    run = chain(members, strategy="make to order")
    assert (run.sent("s to b"), run.sent("s to a")) == ([1.5], [3])


@pytest.mark.parametrize("planner", [{}, {"planner": {"role": "planner", "adjust": 0}}])
@pytest.mark.parametrize("van", [{}, {"van": {"role": "deliverer", "time": 0.1}}])
@pytest.mark.parametrize(
    ("choice", "fate"),
    [
        ({}, [8, 0, 0]),
        ({"unmet": "lost"}, [5, 3, 0]),
        ({"cancel_after": 2}, [5, 0, 3]),
        ({"cancel_after": 6}, [8, 0, 0]),
    ],
)
def test_unmet_demand_is_backlogged_lost_or_cancelled(chain, planner, van, choice, fate):
    members = planner | van | {"s": source(lead_time=4), "w": store(5, 0, 5), "c": buyer(8, **choice)}
    run = chain(members, strategy="ship to stock")
    assert [run.figures[f"c.units.{name}"] for name in ("delivered", "lost", "cancelled", "open")] == [*fate, 0]
    assert (run.figures["c.fill_rate"], run.figures["w.fill_rate"], run.figures["c.on_time"]) == (5 / 8, 5 / 8, 0)


def test_a_deliverer_has_a_limited_fleet_and_waits_for_material(chain):
    van = {
        "role": "deliverer",
        "load": 4,
        "time": 9,
        "routes": {"c": 1},
        "return_time": 0.5,
        "costs": {"trip": 7, "unit": 1},
    }
    run = chain(PLANNER | {"van": van, "s": source(lead_time=2), "c": buyer(10)}, strategy="make to order")
    assert run.sent("van to c") == [3, 4.5, 6]
    assert [run.figures[f"van.{name}"] for name in ("material_wait", "cost.transport", "utilisation")] == [2, 31, 0.45]


def test_shifts_and_stops(chain):
    mill = source(time="6 h") | {"shift": "day", "stops": {"at": 0, "for": 2}}
    top = {"shifts": {"day": {"days": "mon-fri", "hours": "06:00-10:00"}}}
    assert chain(PLANNER | {"s": mill, "c": buyer(1)}, 10, top, strategy="make to order").sent("s to c") == [
        pytest.approx(3 + 8 / 24)
    ]


def test_the_planner_raises_levels_on_shortage_and_lowers_them_on_excess(chain):
    members = PLANNER | {"s": source(lead_time=0.2), "w": store(20, 10, 20), "c": buyer(25, start=0.5)}
    run = chain(members, 13, strategy="ship to stock")
    levels = zip(
        *(run.column("levels", name) for name in ("phase", "replenishment_level", "volume_level")), strict=True
    )
    assert list(levels) == [(1, 12, 20), (6, 12, 18), (11, 12, 16)]


def test_stock_turnover_and_bullwhip(chain):
    """The store passes 4, 0, 4, 0 on as 0, 0, 8, 0."""
    figures = chain({"s": source(), "w": store(8, 0, 8), "c": buyer(4, 0, 4, 0)}, 4).result.kpis["chain"]
    assert [figures[name] for name in ("stock", "turnover", "bullwhip.w", "bullwhip")] == pytest.approx(
        [6, 2 / 6, 1, 3]
    )


def test_a_history_with_dates_fractions_and_products(chain, tmp_path):
    table = write(tmp_path / "h.csv", "Date;Item;Sales\n15.01.2027;X;1,5\n13.01.2027;x;2,5\n14.01.2027;y;9")
    history = {"file": str(table), "ignore_rest": True}
    run = chain(
        PLANNER | {"s": source(), "c": {"role": "consumer", "demand": {"x": {"history": history}}}},
        10,
        {"start": "2027-01-10"},
    )
    assert (run.column("purchase_orders", "placed"), run.column("purchase_orders", "quantity")) == ([3, 5], [3, 1])


@pytest.mark.parametrize(
    ("members", "rest", "words"),
    [
        ({"s": {"role": "supplier", "provides": "x"}}, {"boms": {"x": "nut"}}, 'nobody supplies "nut"'),
        ({}, {"boms": {"x": "a", "a": "b", "b": "x"}}, "parts of each other: x -> b -> a -> x"),
        ({"w": store(0, 9, 5)}, {}, "replenishment level of 9 is above the volume level of 5"),
        ({"s": source() | {"deliverer": "van"}}, {}, 'there is no deliverer "van"'),
        ({name: {"role": "deliverer", "time": 1} for name in "uv"}, {}, 'its "deliverer" is missing'),
        ({"s": source() | {"costs": {"labour": 5}}}, {}, "on which this cost could fall"),
        ({"t": source()}, {}, '"s" and "t" all provide "x"'),
        ({"w": store(0)}, {"strategy": "ship to stock"}, 'Give it a "replenishment_level"'),
        ({"s": {"role": "suplier"}}, {}, 'Did you mean "supplier"'),
        ({"s": source() | {"shift": "night"}}, {}, 'no shift "night"'),
        ({"s": source(lot=0)}, {}, "whole number, 1 or more"),
        ({"planner": {"role": "planner", "forecast": {"method": "nowhere:f"}}}, {}, 'no "nowhere.py"'),
        ({"c": buyer(1, unmet="lost")}, {"strategy": "make to order"}, "never in stock"),
    ],
)
def test_bad_chains_are_refused_by_name(chain, members, rest, words):
    with pytest.raises(InputError, match=rf"scenario.yaml:\d+: .*{words}"):
        chain(PLANNER | {"s": source(), "c": buyer(1)} | members, **rest)
