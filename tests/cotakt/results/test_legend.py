"""Units and meanings: of the bundled models' figures, and of those of a user's own function."""

import json
import re

import pytest

import cotakt
from cotakt.scenario import catalogue
from tests.helpers import ROOT, call, write, write_scenario

SHOP = """
def shop(federate, unit):
    federate.figure("steel", 1200.5, unit=unit, meaning="Steel that was <b>used</b>.")
    federate.figure("yield", 0.931, unit="share")
    federate.figure("pace", 0.5, unit="rate")
    federate.figure("lead_time", 300)
    federate.tally("mean_wait", unit="time").add(300)
    federate.gauge("stock", 4, unit="pallets")
    yield federate.env.timeout(1)
"""


def shop(folder, unit="kg"):
    write(folder / "shop.py", SHOP)
    return write_scenario(folder, {"until": 10, "federates": {"a": {"model": "shop:shop", "settings": {"unit": unit}}}})


@pytest.mark.parametrize(
    ("example", "until"),
    [
        ("motor-factory", "2 h"),
        ("gear-box", "30 d"),
        ("shipyard", "20 d"),
        ("distribution-centre", "12 h"),
        ("supply-chain", "20 d"),
        ("reorder-policy", 200),
    ],
)
def test_every_figure_and_table_of_a_bundled_model_is_declared(tmp_path, example, until):
    result = cotakt.run(example, params={"until": until}, mode="inline", out=tmp_path / "out", report=False)
    names = [(federate, name) for federate, figures in result.kpis.items() for name in figures]
    assert len(names) > 10
    assert [name for name in names if not result.legend.figure(*name).meaning] == []
    declared = {table.name for outputs in result.legend.outputs.values() for table in outputs.tables}
    assert {path.stem for path in result.folder.glob("*.csv")} - declared == {"events", "buffers"}


def test_only_the_catalogue_names_a_models_package():
    packages = "|".join(home.package for home in catalogue.BUNDLED.values())
    naming = [path.name for path in (ROOT / "cotakt").rglob("*.py") if re.search(packages, path.read_text("utf-8"))]
    assert naming == ["catalogue.py"]


def test_a_users_function_gives_its_figures_units(tmp_path):
    done = call("run", shop(tmp_path), "--mode", "inline", "--out", tmp_path / "out")
    expected = "steel 1,200 kg, yield 93.1 %, pace 0.5/min, lead_time 300, mean_wait 5 h, stock 4 pallets"
    assert expected in " ".join(done.stdout.split())
    stored = cotakt.load(tmp_path / "out")
    assert stored.kpis["a"] == {
        "steel": 1200.5,
        "yield": 0.931,
        "pace": 0.5,
        "lead_time": 300,
        "mean_wait": 300,
        "stock": 4,
    }
    assert stored.digest == cotakt.run(shop(tmp_path, "lb"), mode="inline").digest
    (stored.folder / "report.html").unlink()
    assert call("report", stored.folder).returncode == 0
    page = (stored.folder / "report.html").read_text("utf-8")
    assert 'title="Steel that was &lt;b&gt;used&lt;/b&gt;."><dt>steel</dt><dd>1,200 kg</dd>' in page


def test_a_study_keeps_those_units_when_it_goes_on(tmp_path):
    for _ in range(2):
        study = cotakt.study(shop(tmp_path), replications=2, figure="mean_wait", workers=1, out=tmp_path / "out")
        assert "Mean_wait of a is 5 h." in (study.folder / "report.html").read_text("utf-8")
    assert "2 replications are from the folder" in study.warnings[0]


@pytest.mark.parametrize("unit", [3, "\x1b[31mkg", "k" * 201])
def test_a_unit_is_a_short_text(tmp_path, unit):
    with pytest.raises(cotakt.RunFailed, match=r'The unit of the figure "steel" is .*Give text.*shop\.py:2'):
        cotakt.run(shop(tmp_path, unit), mode="inline")


def test_a_legend_that_cannot_be_read_says_so(tmp_path):
    folder = cotakt.run(shop(tmp_path), mode="inline", out=tmp_path / "out", report=False).folder
    stored = json.loads((folder / "legend.json").read_text("utf-8"))
    for text, expected in (
        ("{", "it is damaged. Remove it"),
        (json.dumps(stored | {"outputs": {"kiln": {"figures": [{"name": 3}]}}}), "it is damaged. Remove it"),
        (json.dumps(stored | {"format": 2}), "it has format 2, and this release reads 1"),
    ):
        (folder / "legend.json").write_text(text, "utf-8")
        with pytest.raises(cotakt.InputError, match=f"legend.json: {expected}"):
            cotakt.load(folder)
    (folder / "legend.json").unlink()
    assert cotakt.load(folder).kpis["a"]["yield"] == 0.931
