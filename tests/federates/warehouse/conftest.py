import itertools
import warnings
from collections import defaultdict

import pytest

from tests.helpers import NO_EFFECT, rows, run_inline, write

NO_TRAVEL = {"drive": 1e9, "walk": 1e9, "lift": 1e9}


class Outcome:
    def __init__(self, result):
        self.result = result
        self.figures = result.kpis["dc"]
        self._check_books()

    def rows(self, table):
        return rows(self.result, f"{table}.csv") if (self.result.folder / f"{table}.csv").exists() else []

    def column(self, table, name):
        cells = [row[name] for row in self.rows(table)]
        return [float(cell) if cell[:1].isdigit() else cell for cell in cells]

    def _check_books(self):
        """Of every run: each case is somewhere, the tables agree with the figures, and no location held two pallets."""
        cases = {name[6:]: value for name, value in self.figures.items() if name.startswith("cases.")}
        came = cases["initial"] + cases["received"]
        assert came == cases["in_stock"] + cases["in_process"] + cases["rejected"] + cases["shipped"]
        assert came == sum(self.column("pallets", "cases"))
        assert cases["shipped"] == sum(self.column("order_lines", "cases_shipped"))
        taken = sum(self.column("order_lines", "cases_picked")) + cases["rejected"]
        assert came - taken == sum(self.column("pallets", "cases_left"))
        stays = defaultdict(list)
        for row in self.rows("pallets"):
            if row["location"]:
                stays[row["location"]].append((float(row["assigned"]), float(row["gone"] or "inf")))
        assert all(one[1] <= other[0] for spans in stays.values() for one, other in itertools.pairwise(sorted(spans)))


@pytest.fixture
def site(tmp_path):
    """Runs a site in which travel takes no time, unless it has a layout. A kind given as text is a table."""
    numbers = itertools.count()
    # Not every site has use for all of the base's layout.
    warnings.filterwarnings("ignore", NO_EFFECT)

    def run(top=None, others=None, **model):
        folder = tmp_path / str(next(numbers))
        folder.mkdir()
        for key in ("trucks", "orders"):
            if isinstance(model.get(key), str):
                model[key] = {key: {"table": write(folder / f"{key}.csv", model[key]).name}}
        base = {"model": "warehouse", "doors": 1, "layout": NO_TRAVEL, "racks": {"main": {"aisles": 2, "bays": 5}}}
        scenario = {"until": 1000, "federates": {"dc": base | model} | (others or {})} | (top or {})
        return Outcome(run_inline(folder, scenario))

    return run
