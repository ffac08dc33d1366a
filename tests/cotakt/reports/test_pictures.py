from dataclasses import replace

import pytest

import cotakt
from cotakt.reports import write_report
from cotakt.reports.run_sections import pictures
from cotakt.results.result import BufferResult, Delivery, Limit, Result
from tests.cotakt.reports.pages import opened
from tests.diagrams import lines_through_boxes
from tests.helpers import wait_until, write_scenario

ROW = BufferResult(30, 20, 10, 12, 40, 4.5)
SHOP = {
    "time_unit": "hour",
    "until": "14 d",
    "start": "2027-03-08 08:00",
    "shifts": {"day": {"days": "mon-fri", "hours": "08:00-16:00"}},
    "buffers": {"parts": {"from": "press", "to": "paint", "capacity": 500}},
    "federates": {
        "press": {"model": "factory", "shift": "day", "stations": {"pressing": {"output": "parts", "time": 0.25}}},
        "paint": {"model": "factory", "shift": "day", "stations": {"painting": {"input": "parts", "time": 0.5}}},
    },
}


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shop")
    return cotakt.run(write_scenario(folder, SHOP), mode="inline", out=folder / "run")


def made(federates, buffers, limit=None, parts=None, **rest):
    layout = {"federates": list(federates), "buffers": buffers} | ({"parts": parts} if parts else {})
    rest = {"buffers": dict.fromkeys(buffers, ROW), "deliveries": [Delivery("b", "x", "items", 1, limit=limit)]} | rest
    return Result("made", 1, "finished", 10, "hour", 0, {}, layout=layout, **rest)


def boxes_of(result):
    return {box["name"]: " ".join(line["text"] for line in box["lines"]) for box in pictures(result).flow["boxes"]}


def texts(driver, selector):
    return driver.execute_script(
        "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)", selector
    )


@pytest.mark.parametrize(
    ("kind", "name", "words"),
    [
        ("station", "lathe", "bottleneck: lathe"),
        ("material", "steel", "short of steel"),
        ("buffer", "inner", "bottleneck: buffer inner"),
        ("buffer", "belt", ""),
        ("unknown", "b", "waited for; reports no states"),
        ("demand", "orders", ""),
        ("nothing", "", ""),
    ],
)
def test_the_limit_is_marked(kind, name, words):
    result = made("ab", {"belt": ["a", "b"]}, Limit(kind, "b", name, 0.8), not_considered=["a"])
    assert boxes_of(result) == {"a": "reports no states", "b": words}
    assert pictures(result).flow["buffers"][0]["note"] == "bottleneck \u00b7 " * (name == "belt") + "2/h"


@pytest.mark.parametrize("deliveries", [[], [Delivery("b", "", "items", 0)]], ids=["old", "nothing delivered"])
@pytest.mark.parametrize(("busy", "words"), [(0.3, "bottleneck: lathe"), (0.2, "")])
def test_a_result_with_no_limit_has_its_most_active_station_marked_if_that_is_busy(busy, words, deliveries):
    states = {"busy": busy, "setup": 0, "down": 0, "blocked": 0, "starved": 0.5 - busy, "off_shift": 0.5}
    assert boxes_of(made("ab", {}, deliveries=deliveries, stations={"b": {"lathe": states}})) == {"a": "", "b": words}


def test_consignments_have_a_rate_in_units_and_no_level(shop):
    drawn = pictures(replace(shop, buffers={"parts": replace(shop.buffers["parts"], units=700)}))
    [buffer] = drawn.flow["buffers"]
    assert (buffer["note"], buffer["level"], drawn.flow["moments"], drawn.sections) == ("50 units/d", None, [], [])


def test_a_federate_is_opened_up_if_its_parts_are_named_and_few():
    limit = Limit("station", "a", "drill", 1)
    alone = made("a", {}, limit, {"belt": ["saw", "drill"]}, inner_buffers={"belt": ROW})
    assert boxes_of(alone) == {"saw": "", "drill": "bottleneck"}
    assert pictures(replace(alone, layout=alone.layout | {"parts": {"belt": ["saw", None]}})).flow is None
    line = {f"belt {n}": [f"station {n}", f"station {n + 1}"] for n in range(30)}
    assert pictures(made("a", {}, limit, line, inner_buffers=dict.fromkeys(line, ROW))).flow is None

    parts = {"road": ["mill", "store"], "ramp": ["store", "saw"], "belt": ["saw", "drill"]}
    mixed = made("ab", {"road": ["a", "a"], "ramp": ["a", "b"]}, Limit("material", "a", "ore", 1), parts)
    mixed = replace(mixed, inner_buffers={"belt": ROW})
    assert boxes_of(mixed) == {"mill": "in a", "store": "in a", "a": "short of ore", "b": ""}
    assert [each["name"] for each in pictures(mixed).flow["buffers"]] == ["road", "ramp"]


@pytest.mark.parametrize("count", [1, 201])
def test_one_box_or_too_many_give_no_diagram(count):
    assert pictures(made(map(str, range(count)), {})).flow is None


def test_states_are_shares_of_shift_time(shop):
    [section] = pictures(replace(shop, worked_until={"press": 26})).states
    busy, *others = section.charts[0]["data"]
    assert (busy["y"], busy["x"]) == (["pressing (press) *", "painting (paint)"], [100, pytest.approx(99.69, abs=0.01)])
    assert ([each["name"] for each in others], "press at Tue 9 Mar 2027 10:00" in section.note) == (["starved"], True)


def test_a_dense_buffer_is_a_mean_in_a_band_over_shift_time(shop):
    [section] = pictures(shop).sections
    band, line = section.charts[0]["data"]
    # The level grows by two in each hour of work.
    assert line["y"][1:-1] == pytest.approx([2 * hours for hours in line["x"][1:-1]], abs=1.5)
    assert (line["x"][-1], max(band["y"]), "left out" in section.note) == (80, shop.buffers["parts"].max_level, True)


def test_the_slider_replays_the_levels_by_date_in_any_time_zone(chromium, shop):
    chromium.execute_cdp_cmd("Emulation.setTimezoneOverride", {"timezoneId": "America/New_York"})
    opened(chromium, shop.folder)
    assert texts(chromium, "h2")[:4] == ["The federation", "Stations' time by state", "The figures", "Buffer levels"]
    mean = f"{shop.buffers['parts'].mean_level:.1f} / 500"
    assert texts(chromium, "#when, .buffer text") == ["Mean levels", "parts", mean, "11.4/d"]
    chromium.execute_script("const s = byId('moment'); s.value = s.max / 2; s.dispatchEvent(new Event('input'))")
    level = [row["level"] for row in shop.table("buffers") if float(row["time"]) <= 168][-1]
    assert texts(chromium, "#when, .buffer text")[:3] == ["Mon 15 Mar 2027 08:00", "parts", f"{level} / 500"]
    chromium.find_element("id", "play").click()
    wait_until(lambda: texts(chromium, "#when") != ["Mon 15 Mar 2027 08:00"])
    chromium.find_element("id", "means").click()
    assert texts(chromium, "#play, #when") == ["Play", "Mean levels"]


def test_an_axis_of_all_time_has_dates_as_text(shop):
    [chart] = pictures(replace(shop, stations={})).sections[0].charts
    axis = chart["layout"]["xaxis"]
    assert (axis["type"], axis["range"]) == ("date", ["2027-03-08 08:00:00", "2027-03-22 08:00:00"])
    assert pictures(replace(shop, stations={}, end_time=1e9)).flow["moments"][0] == "0 d"


def test_a_tangle_of_long_names_is_drawn_with_no_line_or_text_across_a_box(chromium, tmp_path):
    names = [f"<b>{'W' * 40}</b> {number}" for number in range(7)]
    ends = [*((n, n + 1) for n in range(6)), (6, 0), (1, 4), (3, 2), (5, 5)]
    buffers = {f"{names[origin]} to {to}": [names[origin], names[to]] for origin, to in ends}
    write_report(made(names, buffers, Limit("station", names[2], names[0], 1), folder=tmp_path))
    opened(chromium, tmp_path)
    assert (len(texts(chromium, ".line")), lines_through_boxes(chromium), texts(chromium, "main b")) == (20, [], [])
    assert chromium.execute_script(
        """return [...document.querySelectorAll('.node, .shelf')].every(
            (each) => each.getBBox().width <= each.querySelector('.frame').getBBox().width)"""
    )
    chromium.execute_script("document.querySelector('.line').setAttribute('d', 'M0,0 L1100,400')")
    assert lines_through_boxes(chromium)


@pytest.mark.campaign
@pytest.mark.parametrize(
    ("example", "params"),
    [("enterprise", {"until": "2 d"}), ("supply-chain", {"until": 9, "split": "each"}), ("motor-factory", {})],
)
def test_an_examples_diagram_fits_the_page(chromium, tmp_path, example, params):
    opened(chromium, cotakt.run(example, params=params, mode="inline", out=tmp_path).folder)
    assert lines_through_boxes(chromium) == []
    assert chromium.execute_script(
        "const f = byId('flow'); return f.scrollWidth == f.clientWidth && f.scrollHeight < 700"
    )
