"""Small sites whose answers are worked by hand."""

import pytest

import cotakt
from tests.helpers import as_campaign, rows

TEA = {"tea": {"per_pallet": 10}}
STOCKED = {"tea": {"per_pallet": 10, "stock": 100}}
ONE_PLACE = {"main": {"aisles": 1, "bays": 1, "sides": 1}}


def docked(run):
    return {row["truck"]: (row["door"], float(row["docked"])) for row in run.rows("trucks")}


@pytest.mark.parametrize(("rule", "times"), [("first come", [1, 17, 33]), ("priority", [1, 33, 17])])
def test_a_truck_goes_through_gate_yard_and_door(site, rule, times):
    trucks = {"a": {"at": 0}, "b": {"at": 0}, "c": {"at": 5, "priority": -1}}
    steps = {
        "register": {"time": 1, "uses": "gate"},
        "dock": {"time": 2},
        "unload": {"time": 10},
        "release": {"time": 4},
    }
    run = site({"until": 50}, trucks=trucks, steps=steps, crews={"gate": 1}, door_rule=rule)
    assert [docked(run)[f"{name}-1"][1] for name in "abc"] == times
    names = ("truck_wait_mean", "yard.trucks_max", "utilisation.doors")
    assert [run.figures[name] for name in names] == [(15 + 27) / 3, 2, 48 / 50]


def test_doors_go_by_type_of_goods_and_by_source(site):
    doors = {"any": 1, "cold": {"types": "frozen"}, "own": {"sources": "plant"}, "out": {"for": "outbound"}}
    table = "time,truck,sku,quantity,source\n0,a,ice,1,x\n0,b,tea,1,Plant\n0,c,tea,1,x\n0,d,tea,1,x"
    goods = TEA | {"ice": {"type": "frozen", "flow_through": True}}
    run = site(doors=doors, trucks=table, goods=goods, steps={"unload": {"time": 5}})
    assert docked(run) == {"a": ("cold", 0), "b": ("own", 0), "c": ("any", 0), "d": ("any", 5)}


def test_the_patterns_share_doors_crews_and_their_shifts(site):
    work = {"time": 60, "uses": ["crew", "forklift"]}
    run = site(
        {"shifts": {"day": {"days": "mon-fri", "hours": "01:00-02:30"}}, "until": "2 d"},
        shift="day",
        doors=2,
        crews={"crew": 2},
        equipment={"forklift": 1},
        goods=STOCKED,
        trucks={"in": {"at": 0, "pallets": 1}},
        orders={"out": {"at": 1}},
        steps={"unload": work, "load": work},
    )
    assert run.column("trucks", "left") == [120, 1440 + 90]


def test_a_pallet_goes_from_dock_to_stock(site):
    steps = {"unload": {"time": 1, "per": "pallets"}, "inspect": {"time": 2, "uses": "crew"}, "sort": {"time": 1}}
    steps |= {"put_away": {"time": 4, "uses": "truck"}, "book_in": {"time": 0.5}}
    run = site(goods=TEA, trucks="time,sku,qty\n10,TEA,15", steps=steps, crews={"crew": 1}, equipment={"truck": 1})
    assert (run.column("pallets", "cases"), run.column("pallets", "booked")) == ([10, 5], [19.5, 23.5])
    assert run.figures["dock_to_stock_mean"] == 11.5


def test_a_rejected_pallet_skips_the_rest(site):
    inspect = {"steps": {"look": {"time": 1, "rejects": "30 %"}, "label": {"time": 1, "repeat": 1}}}
    run = site(goods=TEA, trucks={"t": {"at": 0, "pallets": 1000}}, steps={"inspect": inspect, "sort": {"time": 1}})
    rejected = run.figures["pallets.rejected"]
    assert abs(rejected - 300) < 4 * (1000 * 0.3 * 0.7) ** 0.5
    assert run.figures["inspect/label.completed"] == run.figures["sort.completed"] == 1000 - rejected
    assert {row["gone"] for row in run.rows("pallets") if row["route"] == "rejected"} == {"1"}


def test_locations_go_by_size_and_type(site):
    rack = {"aisles": 1, "bays": 2, "sides": 1}
    racks = {"low": rack | {"size": 1}, "high": rack | {"size": 2}, "cold": rack | {"type": "Frozen"}}
    goods = {"small": {"size": 1}, "tall": {"size": 2}, "ice": {"type": "frozen"}}
    run = site(racks=racks, goods=goods, storage="nearest", trucks="time,sku,qty\n0,tall,1\n1,small,4\n2,ice,1")
    places = ["high 2-1-1L", "low 1-1-1L", "low 1-2-1L", "high 2-2-1L", "", "cold 3-1-1L"]
    assert run.column("pallets", "location") == places


def test_classes_keep_to_their_zones_and_spill_outwards(site):
    goods = {"a": {"class": "A"}, "c": {"class": "c"}}
    racks = {"r": {"aisles": 1, "bays": 10, "sides": 1}}
    run = site(racks=racks, goods=goods, storage="class-based", trucks="time,sku,qty\n0,c,5\n1,a,5")
    bays = [int(place.split("-")[1]) for place in run.column("pallets", "location")]
    assert [set(bays[:5]), set(bays[5:7]), set(bays[7:])] == [{6, 7, 8, 9, 10}, {1, 2}, {3, 4, 5}]


def test_goods_with_no_class_get_one_by_their_order_lines(site):
    lines = "".join(f"2000,{sku},1\n" for sku in "abcdeddb")
    racks = {"r": {"aisles": 1, "bays": 5, "sides": 1}}
    run = site(
        racks=racks,
        other_goods={"stock": 1},
        storage="class-based",
        orders=f"time,sku,qty\n{lines}",
        classes={"A": 0.2, "B": 0.2, "C": 0.6},
    )
    assert [(row["sku"], row["location"]) for row in run.rows("pallets")][:2] == [("d", "r 1-1-1L"), ("b", "r 1-2-1L")]
    assert 'never came. Raise "until" above 2000' in run.result.warnings[0]


def test_temporary_storage_until_a_location_is_free(site):
    run = site(racks=ONE_PLACE, goods=TEA, trucks="time,sku,qty\n0,tea,10\n1,tea,10", orders="time,sku,qty\n50,tea,10")
    assert (run.column("pallets", "route"), run.column("pallets", "assigned")) == (["put_away", "temporary"], [0, 50])


@pytest.mark.parametrize(
    ("cross_dock", "shipped", "routes"), [(True, 11, ["cross_dock", "put_away"]), (False, 18, ["put_away"] * 2)]
)
def test_a_backlog_is_cross_docked_and_the_rest_put_away(site, cross_dock, shipped, routes):
    steps = {"put_away": {"time": 8}, "cross_dock": {"time": 1}}
    run = site(
        goods=TEA, cross_dock=cross_dock, steps=steps, trucks="time,sku,qty\n10,tea,20", orders="time,sku,qty\n0,tea,4"
    )
    assert (run.column("order_lines", "shipped"), run.column("pallets", "route")) == ([shipped], routes)
    assert all(run.column("pallets", "location"))


@pytest.mark.parametrize(
    ("backlog", "cases", "times"), [(True, [8, 5, 1], [0, 30, 30]), (False, [8, 2, 0], [0, 1, ""])]
)
def test_backlog_and_fill_rate(site, backlog, cases, times):
    orders = "time,sku,qty\n0,tea,8\n1,tea,5\n2,tea,1"
    run = site(
        goods={"tea": {"per_pallet": 10, "stock": 10}}, backlog=backlog, trucks="time,sku,qty\n30,tea,10", orders=orders
    )
    assert (run.column("order_lines", "cases_shipped"), run.column("order_lines", "shipped")) == (cases, times)
    assert (run.figures["fill_rate"], run.figures["fill_rate.orders"]) == (10 / 14, 1 / 3)


def test_an_order_that_fails_its_credit_check_gives_its_stock_back(site):
    check = {"choose": {"bad": {"when": {"source": "x"}, "time": 10, "rejects": 1}, "good": {"time": 1}}}
    steps = {"order_processing": {"steps": {"entry": {"time": 1}, "stock": {"reserves": True}, "credit": check}}}
    run = site(goods={"tea": {"stock": 1}}, steps=steps, orders="time,sku,qty,customer\n0,tea,1,x\n2,tea,1,y")
    assert (run.column("order_lines", "status"), run.column("order_lines", "shipped")) == (
        ["rejected", "shipped"],
        ["", 12],
    )


@pytest.mark.parametrize(
    ("mode", "batch", "picked"),
    [
        # Goods a, b and c lie 1, 3 and 5 m into the first aisle, and d lies 1 m into the second, which is 10 m on.
        ("manual", 1, [10, 10 + 22]),
        ("manual", 2, [32, 32]),
        ("by aisle", 2, [12, 12]),
        ("automated", 2, [(2 + 10) / 2 + 1] * 2),
    ],
)
def test_each_way_of_picking(site, mode, batch, picked):
    run = site(
        racks={"r": {"aisles": 2, "bays": 3, "sides": 1}},
        layout={"aisle_pitch": 10, "bay_length": 2, "walk": "1 m/min", "drive": 2},
        storage="nearest",
        goods={sku: {"stock": 1, "class": "A"} for sku in "abcd"},
        orders="time,order,sku,qty\n0,1,a,1\n0,1,c,1\n0,2,d,1",
        picking={"mode": mode, "batch": batch},
        crews={"picker": 1},
        steps={"pick": {"uses": "picker"}},
    )
    assert run.column("order_lines", "picked")[1:] == picked


def test_batches_and_trucks_leave_when_full_or_after_their_wait(site):
    orders = {"o": {"at": [0, 1, 2], "per_truck": 5, "wait": 30}}
    steps = {
        "pick_list": {"time": 1},
        "stage": {"time": 2},
        "sort_orders": {"time": 1, "per": "orders"},
        "load": {"time": 4},
    }
    run = site(goods=STOCKED, orders=orders, picking={"batch": 2, "wait": 10}, steps=steps)
    assert (run.column("order_lines", "picked"), run.column("trucks", "arrived")) == ([2, 2, 13], [36])
    assert run.figures["order_cycle_time_mean"] == 39


def test_productivity_and_performance(site):
    steps = {"pick": {"time": 5, "per": "lines", "uses": [{"pickers": 2}, "cart"]}}
    orders = {"o": {"at": 0, "lines": 3, "quantity": 4}}
    resources = {"crews": {"pickers": 2}, "equipment": {"cart": 1}}
    figures = site(
        {"until": 60}, goods=STOCKED, orders=orders, steps=steps, standards={"pick": {"lines": "8 / h"}}, **resources
    ).figures
    names = ["pick.lines_per_labour_hour", "pick.cases_per_equipment_hour", "lines_per_labour_hour"]
    assert [figures[f"productivity.{name}"] for name in names] == pytest.approx([6, 48, 1.5])
    assert (figures["performance.pick"], figures["utilisation.labour"]) == pytest.approx((0.75, 0.25))
    assert figures["utilisation.space"] == pytest.approx((10 * 15 + 9 * 45) / 60 / 20)


@pytest.mark.parametrize(
    ("hold", "shipped"),
    [
        ({"awaits": "wave"}, [10, 10, 10, 20]),
        ({"awaits": "wave", "lets": 1}, [10, 20, 30, 40]),
        ({"awaits": "arrived"}, [25] * 4),
        ({"gathers": 2}, [2, 2, 11, 11]),
        ({"requires": "permit"}, [25] * 4),
    ],
)
def test_flow_is_held_by_stimulus_quantity_and_condition(site, hold, shipped):
    run = site(
        goods=STOCKED,
        orders={"o": {"at": [1, 2, 10, 11]}},
        trucks={"t": {"at": 25, "pallets": 1}},
        timers={"wave": 10},
        resources={"permit": {"stock": 0}},
        steps={"order_processing": hold, "register": {"signals": "arrived", "produces": "permit"}},
    )
    assert run.column("order_lines", "shipped") == shipped


def test_work_that_stands_still_is_reported(site):
    run = site(goods=TEA, orders={"o": {"at": 0}})
    assert 'stands still (orders in "backlog": 1)' in run.result.warnings[0]


def test_a_full_warehouse_holds_its_supplier_back_and_a_full_customer_holds_the_door(site):
    others = {
        "plant": {"model": "factory", "sources": {"s": {"output": "in", "every": 1}}},
        "shop": {"model": "factory", "stations": {"sell": {"input": "out", "time": 400}}},
    }
    buffers = {
        "in": {"from": "plant", "to": "dc", "type": "tea", "capacity": 3},
        "out": {"from": "dc", "to": "shop", "type": "tea", "capacity": 1},
    }
    model = {"goods": TEA, "racks": ONE_PLACE, "floor": 1, "doors": 2, "trucks": {"t": {"buffer": "in", "cases": 10}}}
    idle = site({"buffers": buffers}, others, **model | {"doors": 1}, orders={"o": {"at": 5000, "to": "out"}})
    # In the rack, on the floor, at the door, in the yard, and in the buffer.
    assert (idle.result.buffers["in"].stored, idle.figures["cases.on_trucks"]) == (10 + 10 + 10 + 10 + 3, 20)
    model["doors"] = {"a": {"for": "inbound"}, "b": {"for": "outbound"}}
    busy = site({"buffers": buffers}, others, **model, orders={"o": {"at": 100, "quantity": 10, "to": "out"}})
    assert (busy.result.buffers["in"].stored, busy.result.buffers["out"].stored, busy.figures["cases.shipped"]) == (
        53,
        4,
        4,
    )


def test_orders_come_from_other_federates(site):
    data = {"sku": "tea", "quantity": 3}
    shop = {
        "model": "activities",
        "orders": {"n": {"at": 5, "data": data}},
        "networks": {"n": {"signals": "buy", "produces": "post"}},
    }
    buffers = {"post": {"from": "shop", "to": "dc", "type": "tea", "delay": 2}}
    run = site(
        {"buffers": buffers}, {"shop": shop}, goods=STOCKED, orders={"a": {"signal": "buy"}, "b": {"buffer": "post"}}
    )
    assert (run.column("order_lines", "shipped"), run.column("order_lines", "cases")) == ([5, 7], [3, 3])


@pytest.mark.parametrize("until", ["1 d", as_campaign("3 d")])
def test_the_distribution_centre_gives_one_digest_and_keeps_its_books(tmp_path, until):
    params = {"until": until}
    result = cotakt.run("distribution-centre", params=params, jitter=0.001, out=tmp_path / "out", report=False)
    assert result.digest == cotakt.run("distribution-centre", params=params, mode="inline").digest
    assert result.warnings == []
    assert {"shipped", "rejected"} < {row["status"] for row in rows(result, "order_lines.csv")}


def test_cross_docking_gives_way_when_the_floor_is_full(site):
    run = site(
        goods=TEA,
        cross_dock=True,
        floor=2,
        trucks="time,sku,qty\n1,tea,50",
        orders="time,sku,qty\n0,tea,30",
        steps={"put_away": {"time": 4}},
    )
    assert run.column("order_lines", "cases_shipped") == [30]


def test_a_full_floor_is_reported_though_trucks_keep_coming(site):
    run = site(goods=TEA, racks=ONE_PLACE, floor=1, trucks={"t": {"every": 100, "pallets": 2}})
    assert 'The "floor" is full' in run.result.warnings[0]
    assert run.figures["yard.wait_max"] == 800


def test_a_pallet_on_its_way_to_a_location_is_still_in_stock(site):
    run = site(
        goods={"tea": {"stock": 1}},
        racks=ONE_PLACE,
        backlog=False,
        steps={"put_away": {"time": 8}},
        trucks="time,sku,qty\n0,tea,1",
        orders="time,sku,qty\n10,tea,1\n12,tea,1",
    )
    assert run.column("order_lines", "shipped") == [10, 18]


def test_a_rejection_ends_a_stock_check_that_waits_beside_it(site):
    check = {"choose": {"bad": {"when": {"in_stock": False}, "time": 5, "rejects": 1}, "good": {}}}
    steps = {"order_processing": {"tasks": {"stock": {"reserves": True}, "credit": check}}}
    run = site(
        goods={"tea": {"per_pallet": 10, "stock": 10}},
        steps=steps,
        orders="time,order,sku,qty\n0,a,tea,6\n0,a,tea,6\n9,b,tea,10",
    )
    assert run.column("order_lines", "status") == ["rejected", "rejected", "shipped"]


def test_the_backlog_is_served_by_priority(site):
    run = site(
        goods=TEA, trucks="time,sku,qty\n5,tea,1", orders="time,order,sku,qty,priority\n0,a,tea,1,9\n1,b,tea,1,0"
    )
    assert {row["order"]: row["status"] for row in run.rows("order_lines")} == {"a": "backlog", "b": "shipped"}


def test_data_goes_on_to_the_truck(site):
    steps = {"order_processing": {"adds": {"kg": 1}}, "load": {"time": 1, "per": "kg"}}
    run = site(goods=STOCKED, orders={"o": {"at": [0, 0], "data": {"kg": 5}, "per_truck": 2}}, steps=steps)
    assert run.column("trucks", "left") == [12]
