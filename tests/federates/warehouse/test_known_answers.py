import json
import math
import statistics

import pytest

import cotakt
from tests.helpers import write


def erlang_c_wait(arrivals, doors):
    last = arrivals**doors / math.factorial(doors) * doors / (doors - arrivals)
    return last / (sum(arrivals**n / math.factorial(n) for n in range(doors)) + last) / (doors - arrivals)


@pytest.mark.campaign
@pytest.mark.parametrize(("arrivals", "doors", "wait"), [(3, 4, 0.509434), (8, 10, 0.204590)])
def test_dock_queue_agrees_with_erlang_c(arrivals, doors, wait):
    assert erlang_c_wait(arrivals, doors) == pytest.approx(wait, abs=1e-6)
    params = {"arrival_rate": arrivals, "doors": doors, "until": 12_000 / arrivals}
    runs = [cotakt.run("dock-queue", params=params, seed=seed, mode="inline").kpis["dc"] for seed in range(1, 9)]
    waits = [run["truck_wait_mean"] for run in runs]
    # The 99.9 % interval of Student's t with 7 degrees of freedom.
    assert abs(statistics.fmean(waits) - wait) < 5.41 * statistics.stdev(waits) / math.sqrt(8) < 0.4 * wait
    assert statistics.fmean(run["utilisation.doors"] for run in runs) == pytest.approx(arrivals / doors, rel=0.02)


def test_dock_queue_agrees_with_erlang_c_in_a_short_run_too():
    params = {"arrival_rate": 1, "doors": 2, "until": 1000}
    runs = [cotakt.run("dock-queue", params=params, seed=seed, mode="inline").kpis["dc"] for seed in range(1, 9)]
    for figure, exact in (("truck_wait_mean", erlang_c_wait(1, 2)), ("utilisation.doors", 1 / 2)):
        values = [run[figure] for run in runs]
        assert abs(statistics.fmean(values) - exact) < 5.41 * statistics.stdev(values) / math.sqrt(8) < 0.6 * exact


def test_mean_travel_under_random_storage_is_that_of_the_layout(site):
    aisles, bays, levels, trips = 6, 20, 4, 2000
    figures = site(
        {"until": 2 * trips + 100},
        racks={"r": {"aisles": aisles, "bays": bays, "levels": levels}},
        layout={"aisle_pitch": 3, "bay_length": 1, "level_height": 2, "drive": 100, "walk": 50, "lift": 20},
        goods={"tea": {}},
        trucks={"t": {"every": 2, "pallets": 1, "limit": trips}},
        orders={"o": {"every": 2, "start": 50, "limit": trips}},
    ).figures
    # Each coordinate is uniform on n steps, so its variance is (n * n - 1) / 12 steps squared.
    distance, spread = 3 * (aisles - 1) + bays, 2 * math.sqrt((9 * (aisles**2 - 1) + bays**2 - 1) / 12)
    assert abs(figures["put_away.distance_mean"] - distance) < 4 * spread / math.sqrt(trips)
    lifting, lift_spread = 2 * (levels - 1) / 20, 4 / 20 * math.sqrt((levels**2 - 1) / 12)
    for step, speed in (("put_away", 100), ("pick", 50)):
        error = 4 * math.hypot(spread / speed, lift_spread) / math.sqrt(trips)
        assert abs(figures[f"{step}.travel_mean"] - distance / speed - lifting) < error


@pytest.mark.parametrize("mode", ["manual", "by aisle", "automated"])
@pytest.mark.parametrize("storage", ["random", "nearest", "class based"])
def test_littles_law_and_the_books_in_a_crowded_site(site, mode, storage):
    time, until = {"exponential": 1}, 3000
    run = site(
        {"until": until},
        doors=2,
        layout={},
        racks={"r": {"aisles": 2, "bays": 3}},
        storage=storage,
        cross_dock=True,
        picking={"mode": mode, "batch": 3},
        crews={"crew": 3},
        goods={"x": {"count": 5, "per_pallet": 6, "stock": 6}},
        trucks={"t": {"every": {"exponential": 10}, "pallets": 4, "limit": 50}},
        orders={
            "o": {
                "every": {"exponential": 3},
                "lines": 2,
                "quantity": {"uniform": [1, 3]},
                "limit": 150,
                "per_truck": 4,
            }
        },
        steps={name: {"time": time, "uses": "crew"} for name in ("unload", "put_away", "pick", "load")},
    )
    figures = run.figures
    assert (figures["orders_shipped"], figures["pallets.temporary"] > 0) == (150, True)
    assert figures["orders.open_mean"] == pytest.approx(150 / until * figures["order_cycle_time_mean"])
    assert figures["yard.trucks_mean"] == pytest.approx(figures["trucks"] / until * figures["truck_wait_mean"])


@pytest.mark.campaign
def test_five_thousand_order_lines(site, corpus):
    run = site(
        {"start": "2018-12-01", "until": "17 d"},
        layout={},
        racks={"r": {"aisles": 11, "bays": 22, "levels": 5}},
        storage="class based",
        other_goods={"per_pallet": 500, "stock": 500},
        crews={"pickers": 2},
        orders={"o": {"table": {"file": str(corpus / "warehouse/df_lines.csv"), "ignore_rest": True}, "per_truck": 50}},
        picking={"batch": 5},
        steps={
            "order_processing": {"time": 0.2},
            "pick": {"time": 0.5, "per": "lines", "uses": "pickers"},
            "load": {"time": 20},
        },
    )
    lines = [line.split(",") for line in (corpus / "warehouse/df_lines.csv").read_text().splitlines()[1:]]
    expected = [(order, sku, cases, (int(day.split("/")[1]) - 1) * 1440) for _, day, order, sku, cases, *_ in lines]
    shipped = [(row["order"], row["sku"], row["cases_shipped"], int(row["entered"])) for row in run.rows("order_lines")]
    assert len(expected) == 5000
    assert sorted(shipped) == sorted(expected)


@pytest.mark.campaign
def test_two_weeks_of_a_cross_dock(site, corpus, tmp_path):
    records = json.loads((corpus / "warehouse/crossstacks_orders.json").read_text())

    def table(kind):
        lines = (f"{seconds},{sku},1,{door}" for each, sku, seconds, door, *_ in records if each == kind)
        return {"table": str(write(tmp_path / f"{kind}.csv", "\n".join(["seconds,sku,quantity,door", *lines])))}

    work = {"time": 0.5, "uses": "forklifts"}
    run = site(
        {"until": "15 d"},
        doors={number: {"for": "inbound" if number < 20 else "outbound"} for number in range(1, 41)},
        equipment={"forklifts": 6},
        other_goods={"flow_through": True},
        trucks={"in": table("delivery")},
        orders={"out": table("retrieval")},
        steps=dict.fromkeys(("unload", "cross_dock", "pick", "load"), work),
    )
    asked = {str(sku): seconds / 60 for kind, sku, seconds, *_ in records if kind == "retrieval"}
    gone = {row["sku"]: float(row["gone"]) for row in run.rows("pallets")}
    assert len(gone) == run.figures["cases.shipped"] == 8401
    assert all(gone[sku] > time for sku, time in asked.items())
