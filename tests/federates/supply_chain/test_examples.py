import csv
import math
import statistics

import pytest

import cotakt
from tests.helpers import as_campaign, call, write
from userfiles.errors import InputError

BOMS = {
    "city_bike": {"frame": 1, "wheel": 2, "saddle": 1},
    "cargo_bike": {"frame": 1, "wheel": 3, "saddle": 1},
    "frame": {"tube": 3},
    "wheel": {"rim": 1},
}


@pytest.mark.campaign
def test_reorder_policy_gives_the_published_costs(corpus):
    with (corpus / "inventory/zheng_federgruen_1991.tsv").open() as file:
        policies = list(csv.DictReader(file, delimiter="\t"))
    errors = []
    for number, row in enumerate(policies):
        params = {
            "demand_mean": int(row["poisson_mean"]),
            "reorder_point": int(row["s"]),
            "order_up_to": int(row["S"]),
            "until": 800,
        }
        runs = [cotakt.run("reorder-policy", params=params, seed=8 * number + seed, mode="inline") for seed in range(5)]
        costs = [run.kpis["store"]["cost_per_period"] for run in runs]
        errors.append(statistics.fmean(costs) / float(row["cost_per_period"]) - 1)
        # Student's 99.9 % interval for 4 degrees of freedom, and the one order that the initial stock saves.
        assert (
            abs(statistics.fmean(costs) - float(row["cost_per_period"]))
            < 8.61 * statistics.stdev(costs) / math.sqrt(5) + 64 / 800
        )
    assert len(errors) == 12
    assert abs(statistics.fmean(errors)) < 0.005


def test_the_example_as_it_stands_has_its_published_cost():
    runs = [cotakt.run("reorder-policy", params={"until": 800}, seed=seed, mode="inline") for seed in range(5)]
    costs = [run.kpis["store"]["cost_per_period"] for run in runs]
    assert abs(statistics.fmean(costs) - 35.022) < 8.61 * statistics.stdev(costs) / math.sqrt(5) + 64 / 800


@pytest.mark.parametrize(
    ("strategy", "until"),
    [("make-to-stock", 20), *(as_campaign(each, 40) for each in ("make-to-order", "make-to-stock", "ship-to-stock"))],
)
def test_each_strategy_gives_the_same_as_one_federate_and_as_one_for_each_member(tmp_path, outcome, strategy, until):
    params = {"strategy": strategy, "until": until}
    one = cotakt.run("supply-chain", params=params, mode="inline", out=tmp_path / "one", report=False)
    each = cotakt.run("supply-chain", params=params | {"split": "each"}, mode="inline", jitter=0.001)
    assert (len(each.kpis), one.digest, one.warnings) == (14, each.digest, [])
    assert one.kpis["chain"] == each.kpis.pop("chain")
    assert one.kpis["supply_chain"] == {
        f"{name}.{key.removeprefix(name + '.')}": value for name, own in each.kpis.items() for key, value in own.items()
    }
    assert one.kpis["chain"]["fill_rate"] > 0.8
    run = outcome(one).check_books(BOMS)
    assert bool(run.sent("retailer to carrier")) == (strategy != "make-to-order")
    assert bool(run.rows("schedule")) != bool(run.rows("levels"))


@pytest.mark.parametrize(
    ("example", "params"),
    [
        as_campaign("supply-chain", {"split": "each", "until": 10}),
        ("reorder-policy", {"until": 99}),
        as_campaign("enterprise", {"until": "5 h"}),
    ],
)
def test_each_example_has_one_digest_in_both_modes(example, params):
    assert cotakt.run(example, params=params).digest == cotakt.run(example, params=params, mode="inline").digest


def test_the_enterprise_has_one_digest_under_any_schedule():
    plain, shaken = (cotakt.run("enterprise", params={"until": "1 h"}, mode="inline", jitter=each) for each in (0, 1))
    assert plain.digest == shaken.digest


def test_a_chain_with_no_delay_splits_too(tmp_path):
    text = cotakt.examples.locate("supply-chain").read_text().replace("delay: 5 min", "delay: 0")
    path = write(tmp_path / "chain.yaml", text)
    assert (
        len({cotakt.run(path, params={"split": split, "until": 8}, mode="inline").digest for split in ("one", "each")})
        == 1
    )


@pytest.mark.campaign
def test_a_stop_at_one_supplier_delays_the_shipyards_milestone():
    usual, stopped = (cotakt.run("enterprise", params={"stop": stop}, mode="inline") for stop in (0, "1 week"))
    assert usual.warnings == []
    late = [run.kpis["yard"]["decks_erected.lateness"] / 86400 for run in (usual, stopped)]
    assert late[0] < 0 < late[1] < late[0] + 7 + 2
    assert "decks_erected.reached" in stopped.kpis["yard"]


@pytest.mark.filterwarnings("ignore:.*these are not read")
@pytest.mark.parametrize("number", ["01", as_campaign("02")])
@pytest.mark.parametrize("strategy", ["make to stock", "ship to stock"])
def test_willems_chains(chain, corpus, number, strategy):
    files = {key: corpus / f"willems/chain{number}_{key}.csv" for key in ("stages", "arcs")}
    stages, arcs = (list(csv.DictReader(path.read_text().splitlines())) for path in files.values())
    boms = {}
    for arc in arcs:
        boms.setdefault(arc["destinationStage"], {})[arc["sourceStage"]] = 1
    run = chain({}, 200, strategy=strategy, boms=boms, **{key: str(path) for key, path in files.items()})
    for stage in (stage for stage in stages if stage["avgDemand"]):
        error = 4 * float(stage["stdDevDemand"]) / math.sqrt(200) + 0.5
        assert run.figures[f"{stage['Stage Name']} demand.demand.mean"] == pytest.approx(
            float(stage["avgDemand"]), abs=error
        )
    assert run.result.kpis["chain"]["fill_rate"] > 0.8


def test_tables_of_stages_and_arcs(chain, tmp_path):
    stages = write(tmp_path / "s.csv", "Stage;Lead time (h);Demand\nOre;48;\nSteel;24;10")
    arcs = write(tmp_path / "a.csv", "From;To;Qty\nore;Steel;3")
    scenario = write(tmp_path / "c.yaml", "time_unit: day\nuntil: 9\nchain: {period: 1, stages: s.csv, arcs: a.csv}")
    figures = cotakt.run(scenario).kpis["supply_chain"]
    assert (figures["Steel demand.fill_rate"], figures["Ore.demand.mean"]) == (1, pytest.approx(30, abs=7))
    assert call("deploy", "compose", scenario, "--out", tmp_path / "out").returncode == 0
    assert len(list((tmp_path / "out").rglob("*.csv"))) == 2
    for text, words in (("ore,Stel", 'a.csv:2: there is no stage "Stel"'), ("Ore,Steel\nSteel,Ore", "form a cycle")):
        write(arcs, f"from,to\n{text}")
        with pytest.raises(InputError, match=words):
            chain({}, stages=str(stages), arcs=str(arcs))


@pytest.mark.parametrize(
    ("name", "settings", "separator"),
    [
        ("monthly-car-sales.csv", {}, ","),
        (
            "Daily_Demand_Forecasting_Orders.csv",
            {"columns": {"quantity": "Target (Total orders)"}, "decimal": "point"},
            ";",
        ),
    ],
)
def test_demand_histories(chain, corpus, name, settings, separator):
    path = corpus / "demand" / name
    history = [float(line.split(separator)[-1]) for line in path.read_text().splitlines()[1:]]
    consumer = {"role": "consumer", "demand": {"x": {"history": {"file": str(path)} | settings}}}
    with pytest.warns(UserWarning, match="are not read"):
        run = chain({"planner": {"role": "planner"}, "s": {"role": "source", "provides": "x"}, "c": consumer}, 120)
    assert run.column("purchase_orders", "quantity") == pytest.approx(history, abs=1)
    assert run.figures["c.units.delivered"] == round(sum(history))
