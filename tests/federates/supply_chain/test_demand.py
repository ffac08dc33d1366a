"""No demand is rounded away or left out in silence."""

import pytest

from cotakt import InputError, InputWarning
from cotakt.scenario import load
from tests.helpers import write, write_scenario

SELLER = {"planner": {"role": "planner"}, "s": {"role": "source", "provides": "x"}}


def buying(**demand):
    return SELLER | {"c": {"role": "consumer", "demand": {"x": demand}}}


def orders(run):
    return list(zip(*(run.column("purchase_orders", name) for name in ("placed", "quantity")), strict=True))


def stage_tables(folder, stages):
    arcs = write(folder / "arcs.csv", "sourceStage,destinationStage\nPart,ShopA\nPart,ShopB")
    return {"stages": str(write(folder / "stages.csv", stages)), "arcs": str(arcs)}


def test_a_fraction_is_ordered_when_it_has_added_up(chain):
    assert orders(chain(buying(quantity=0.25), 11)) == [(1, 1), (5, 1), (9, 1)]


def test_fractional_demand_of_stages(chain, tmp_path):
    stages = "Stage Name,stageTime,avgDemand,stdDevDemand\nPart,2,,\nShopA,1,0.3,0.05\nShopB,1,0.6,0.05"
    run = chain({}, 100, boms={"ShopA": {"Part": 1}, "ShopB": {"Part": 1}}, **stage_tables(tmp_path, stages))
    # Four standard deviations of the sum, and the remainder.
    assert [run.figures[f"Shop{shop} demand.units.ordered"] for shop in "AB"] == pytest.approx([30, 60], abs=2.5)


@pytest.mark.parametrize(
    ("part", "words"),
    [
        ("2,,4", ':2: "demand sd" is not used in rows with no "demand": 1'),
        ("1500,,", ":2: stages that take over 1,000"),
    ],
)
def test_a_stages_cell_that_is_not_used_as_written(tmp_path, part, words):
    tables = stage_tables(tmp_path, f"name,time,demand,demand sd\nPart,{part}\nShopA,1,1,\nShopB,1,1,")
    with pytest.warns(InputWarning, match=words):
        load(write_scenario(tmp_path, {"until": 1, "chain": {"period": 1} | tables}))


@pytest.mark.parametrize(
    ("table", "placed"),
    [("qty\n5\n-2\n7\n-1", [(0, 5), (2, 7)]), ("time,qty\n1,5\n2,-2\n3,7\n-4,(1)", [(1, 5), (3, 7)])],
)
def test_returns_in_a_history_are_left_out_and_move_no_other_row(chain, tmp_path, table, placed):
    with pytest.warns(InputWarning, match="h.csv:3: returns, .* are left out: 2, on lines 3 and 5") as told:
        assert orders(chain(buying(history=str(write(tmp_path / "h.csv", table))), 4)) == placed
    assert len(told) == 1


def test_empty_rows_in_a_history_without_times_are_counted(chain, tmp_path):
    with pytest.warns(InputWarning, match="rows below an empty one move up.*: 2, on lines 3 and 5"):
        assert orders(chain(buying(history=str(write(tmp_path / "h.csv", "qty\n\n5\n\n7"))), 2)) == [(0, 5), (1, 7)]


def test_a_history_of_nothing_but_returns_is_refused(chain, tmp_path):
    with pytest.raises(InputError, match="remove the minus signs"):
        chain(buying(history=str(write(tmp_path / "h.csv", "qty\n-5\n-2"))))


def test_a_shared_history_tells_once_of_the_products_that_nobody_takes(tmp_path):
    table = write(tmp_path / "h.csv", "time,item,qty,status\n0,x,1,\n0,y,1,\n1,x-,9,\n2,x-,9,\n2,y,4,Cancelled")
    members = {name: {"role": "consumer", "demand": {name[-1]: {"history": str(table)}}} for name in ("cx", "cy")}
    members |= SELLER | {"s": {"role": "source", "provides": ["x", "y"]}}
    with pytest.warns(InputWarning) as told:
        load(write_scenario(tmp_path, {"until": 3, "chain": {"period": 1, "split": "each", "members": members}}))
    assert [str(each.message).partition("h.csv")[2].partition(". ")[0] for each in told] == [
        ':4: no demand takes "x-" from this history, so these rows are left out: 2, on lines 4 and 5',
        ":6: rows whose status is cancelled or returned are left out: 1, on line 6.",
    ]


def test_rows_after_the_end_are_counted(chain, tmp_path):
    run = chain(buying(history=str(write(tmp_path / "h.csv", "time,qty\n0,1\n9,1\n8,1"))), 3)
    [warning] = run.result.warnings
    assert 'ends before 2 rows of the history of "c", such as that of "x" on line 4' in warning


def test_a_stop_before_the_start_is_told_of(chain):
    members = buying(quantity=1) | {"s": SELLER["s"] | {"stops": {"at": "2027-01-02", "for": 1}}}
    with pytest.warns(InputWarning, match='stops: dates before the scenario\'s "start" are moved up to it: 1'):
        chain(members, 3, {"start": "2027-01-10"})
