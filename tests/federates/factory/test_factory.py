"""Small factories whose traces are worked out on paper."""

import pytest

import cotakt
from tests.helpers import rows, run_inline, times


@pytest.fixture
def factory(tmp_path):
    def run(until, top=None, **parts):
        return run_inline(tmp_path, {"until": until, "federates": {"f": {"model": "factory"} | parts}} | (top or {}))

    return run


def shares(result, station):
    return {state: share for state, share in result.stations["f"][station].items() if share}


def test_a_slow_station_blocks_the_one_before_it(factory):
    result = factory(
        100,
        {"warmup": 20},
        buffers={"b": {"capacity": 2}},
        stations={"fast": {"output": "b", "time": 1}, "slow": {"input": "b", "time": 4}},
    )
    assert times(result, "fast", "depart")[:6] == [1, 2, 3, 5, 9, 13]
    assert shares(result, "fast") == pytest.approx({"busy": 0.25, "blocked": 0.75})
    assert shares(result, "slow") == {"busy": 1}
    # Four parts inside and one out every 4 minutes, so by Little's law each stays for 16.
    assert [result.kpis["f"][name] for name in ("throughput", "wip", "lead_time")] == pytest.approx([0.25, 4, 16])
    assert result.bottleneck == ("f", "slow", 1)


def test_parallel_machines_share_one_queue(factory):
    result = factory(
        30,
        buffers={"b": {}},
        sources={"in": {"output": "b", "every": 1, "limit": 5}},
        stations={"s": {"input": "b", "time": 5, "machines": 2}},
    )
    assert times(result, "s", "depart") == [5, 6, 10, 11, 15]
    assert shares(result, "s") == pytest.approx({"busy": 25 / 60, "starved": 35 / 60})


def test_a_set_up_falls_on_each_change_of_type(factory):
    result = factory(
        40,
        buffers={"b": {}},
        sources={"in": {"output": "b", "type": ["x", "x", "y"], "limit": 4}},
        stations={"s": {"input": "b", "times": {"x": 1, "y": 2}, "setup": {"time": 10}}},
    )
    assert times(result, "s", "depart") == [1, 2, 14, 25]
    assert shares(result, "s")["setup"] == 0.5


def test_a_tool_change_falls_after_so_many_parts(factory):
    result = factory(20, stations={"s": {"time": 1, "setup": {"time": 5, "every": 3}}})
    assert times(result, "s", "depart") == [1, 2, 3, 9, 10, 11, 17, 18, 19]


def test_a_breakdown_interrupts_work_which_then_goes_on(factory):
    result = factory(30, stations={"s": {"time": 4, "breakdowns": {"between": 10, "repair": 5}}})
    assert (times(result, "s", "fail"), times(result, "s", "depart")) == ([10, 25], [4, 8, 17, 21, 25])
    assert shares(result, "s") == pytest.approx({"busy": 2 / 3, "down": 1 / 3})


def test_random_breakdowns_and_scrap_cost_what_the_formula_says(factory):
    breakdowns = {"between": {"exponential": 9}, "repair": {"exponential": 1}}
    figures = factory(40000, stations={"s": {"time": 1, "scrap": "20 %", "breakdowns": breakdowns}}).kpis["f"]
    # 4,000 repairs give the share down a standard error of 0.002, and the throughput one of 0.0025.
    assert figures["s.down"] == pytest.approx(1 / (9 + 1), abs=0.008)
    assert figures["throughput"] == pytest.approx(0.9 * 0.8, abs=0.01)


def test_work_pauses_outside_the_shifts(factory):
    shifts = {"short": [{"days": "mon-tue", "hours": "08:00-10:00"}, {"days": "sun", "hours": "23:00-01:00"}]}
    top = {"time_unit": "hour", "start": "mon 06:00", "shifts": shifts}
    result = factory("1 week", top, shift="short", stations={"s": {"time": "90 min"}})
    assert times(result, "s", "depart") == [3.5, 27, 161.5, 163]
    assert shares(result, "s") == pytest.approx({"busy": 6 / 168, "off_shift": 162 / 168})


def test_an_assembly_waits_for_its_whole_bill_of_materials(factory):
    result = factory(
        30,
        buffers={"frames": {"type": "frame"}, "wheels": {"type": "wheel"}},
        sources={"f": {"output": "frames", "every": 1, "start": 1}, "w": {"output": "wheels", "every": 4, "start": 2}},
        stations={"s": {"input": ["frames", "wheels"], "parts": {"frame": 1, "wheel": 2}, "makes": "bike", "time": 1}},
    )
    assert [(row["time"], row["type"]) for row in rows(result, source="s", event="depart")] == [
        ("7", "bike"),
        ("15", "bike"),
        ("23", "bike"),
    ]
    assert result.kpis["f"]["s.lead_time"] == pytest.approx(((7 - 1) + (15 - 2) + (23 - 3)) / 3)


@pytest.mark.parametrize(("priority", "first"), [(0, "from_a-1"), (-1, "from_b-1")])
def test_inputs_at_one_instant_go_by_priority_then_name(factory, priority, first):
    # The item in b comes several rounds later than that in a, but in the same instant.
    result = factory(
        9,
        buffers={"b": {"priority": priority}, "a": {}, "detour": {}},
        sources={
            "from_b": {"output": "detour", "limit": 1, "start": 3},
            "from_a": {"output": "a", "limit": 1, "start": 3},
        },
        stations={"hop": {"input": "detour", "output": "b", "time": 0}, "s": {"input": ["b", "a"], "time": 1}},
    )
    assert rows(result, source="s", event="start")[0]["item"] == first


def test_outputs_go_by_type_and_overflow_to_the_next(factory):
    result = factory(
        9,
        buffers={"x1": {"type": "x", "capacity": 1}, "x2": {"type": "x"}, "y": {"type": "y"}},
        sources={"in": {"output": ["x2", "y", "x1"], "type": ["x", "y"], "every": 1}},
        stations={name: {"input": name[2:], "time": 100} for name in ("s_x1", "s_x2", "s_y")},
    )
    assert {name: row.stored for name, row in result.inner_buffers.items()} == {"x1": 2, "x2": 3, "y": 4}


def test_a_mix_releases_types_by_their_shares(factory):
    result = factory(
        4000,
        buffers={"b": {}},
        sources={"in": {"output": "b", "mix": {"x": "25 %", "y": 0.75}, "every": 1}},
        stations={"s": {"input": "b", "time": 0}},
    )
    assert len(rows(result, source="in", type="x")) == pytest.approx(1000, abs=4 * (4000 * 0.25 * 0.75) ** 0.5)


def test_a_store_reorders_at_its_reorder_point(factory):
    store = {
        "output": "b",
        "initial": {"bolt": 5},
        "purchased": {"bolt": {"reorder_at": 1, "quantity": 4, "lead_time": 10}},
    }
    result = factory(
        25,
        buffers={"b": {"type": "bolt", "capacity": 1}},
        stores={"store": store},
        stations={"s": {"input": "b", "time": 1}},
    )
    assert times(result, "store", "order") == [2, 13, 24]
    assert times(result, "s", "start") == [0, 1, 2, 3, 4, 12, 13, 14, 15, 23, 24]


def test_a_full_store_holds_its_supplier_back(factory):
    result = factory(
        50,
        buffers={"b": {"capacity": 2}},
        stations={"s": {"output": "b", "time": 1}},
        stores={"store": {"input": "b", "capacity": 3}},
    )
    assert times(result, "s", "depart") == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(("vehicles", "near", "far"), [(1, [12, 17], [3, 8]), (2, [7, 7], [3, 3])])
def test_vehicles_are_shared_among_routes(factory, vehicles, near, far):
    routes = {
        "a_near": {"input": "in1", "output": "out1", "time": 2, "return_time": 3, "load": 2},
        "b_far": {"input": "in2", "output": "out2", "time": 3, "return_time": 2, "load": 2, "priority": -1},
    }
    result = factory(
        30,
        buffers={"in1": {}, "in2": {}, "out1": {}, "out2": {}},
        sources={"one": {"output": "in1", "limit": 5}, "two": {"output": "in2", "limit": 4}},
        fleets={"carts": {"vehicles": vehicles, "routes": routes}},
        stores={"end": {"input": ["out1", "out2"]}},
    )
    unloads = [(row["detail"], float(row["time"])) for row in rows(result, event="unload")]
    assert unloads == [("b_far: 2", time) for time in far] + [("a_near: 2", time) for time in near]
    assert shares(result, "carts")["busy"] == pytest.approx(20 / 30 / vehicles)
    assert result.inner_buffers["in1"].level == 1


def test_a_direct_hand_over_keeps_the_part_on_the_first_machine(factory):
    result = factory(
        12, buffers={"b": {"capacity": 0}}, stations={"a": {"output": "b", "time": 1}, "z": {"input": "b", "time": 3}}
    )
    assert times(result, "a", "depart") == [1, 4, 7, 10]
    assert result.inner_buffers["b"] == cotakt.BufferResult(4, 4, 0, 0, 0, 0)


def test_adding_a_station_leaves_the_other_streams_alone(tmp_path):
    def departures(folder, names):
        stations = {name: {"time": {"exponential": 1}} for name in names}
        result = run_inline(
            tmp_path / folder, {"until": 50, "federates": {folder: {"model": "factory", "stations": stations}}}
        )
        return {name: times(result, name, "depart") for name in names}

    alone, together = departures("one", ["s"]), departures("two", ["new", "s"])
    assert alone["s"] == together["s"] != together["new"]


def test_of_two_saturated_stations_the_one_that_never_stops_is_the_bottleneck(factory):
    stations = {"a_day": {"output": "b", "time": 1, "shift": "day"}, "night_too": {"input": "b", "time": 4}}
    result = factory("3 d", {"shifts": {"day": {"hours": "00:00-08:00"}}}, buffers={"b": {}}, stations=stations)
    assert [row[1] for row in result.most_active()] == ["night_too", "a_day"]
