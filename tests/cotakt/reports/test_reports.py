import csv
import shutil

import openpyxl
import pytest

import cotakt
from cotakt.reports.run_sections import pictures
from tests.cotakt.reports.pages import opened
from tests.helpers import ROOT, as_campaign, call, command, run_inline, write, write_scenario
from tests.linked_shops import SIGN, linked_shops

NAMES = ["=1+1", "<b>x</b></script><img src=x onerror=alert(1)>"]
MODEL = """
def wave(federate, name):
    federate.figure(name, 5)
    for step in range(int(federate.until)):
        federate.series(name, 1000 if step == 777 else step % 2)
        yield federate.env.timeout(1)
"""


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("awkward")
    write(folder / "wave.py", MODEL)
    first, second = NAMES
    federates = {
        first: {"model": "factory", "stations": {second: {"output": second, "time": {"exponential": 50}}}},
        second: {"model": "factory", "stations": {first: {"input": second, "time": 60}}},
        "own": {"model": "wave:wave", "settings": {"name": "$name"}},
    }
    buffers = {second: {"from": first, "to": second, "capacity": 3}}
    scenario = write_scenario(
        folder, {"name": second, "until": 9000, "params": {"name": second}, "buffers": buffers, "federates": federates}
    )
    cotakt.study(scenario, replications=2, vary={"name": NAMES}, out=folder / "study")
    return cotakt.run(scenario, mode="inline", out=folder / "run")


@pytest.mark.parametrize("kind", ["run", as_campaign("study")])
def test_names_stay_text_in_a_report(chromium, awkward, kind):
    text = opened(chromium, awkward.folder.parent / kind)
    assert (
        chromium.execute_script(
            "return document.querySelectorAll('main b, main img, .chart tspan[style*=bold]').length"
        )
        == 0
    )
    labels = chromium.execute_script(
        "return [...document.querySelectorAll('.chart text')].map((each) => each.textContent)"
    )
    assert all(name in text and any(name in label for label in labels) for name in NAMES)


def test_a_long_series_is_thinned_and_keeps_its_peak(chromium, awkward):
    opened(chromium, awkward.folder)
    band, means = chromium.execute_script("return [...document.querySelectorAll('.chart')].at(-1).data.map((e) => e.y)")
    assert (means[0], means[-1]) == (0.5, 0.5)
    assert (max(band), min(band), len(band) < 200, len(awkward.table("series"))) == (1000, 0, True, 9000)


@pytest.mark.parametrize(
    ("example", "params", "words"),
    [
        ("motor-factory", {"until": "2 h"}, ["Bottleneck:", "The federation", "rotors: ", "time by state"]),
        as_campaign("shipyard", {}, ["makespan", "waits for approval"]),
        as_campaign("distribution-centre", {"until": "1 d"}, ["doors in use", "locations filled"]),
        as_campaign(
            "supply-chain",
            {"until": 9},
            ["Tier 0: city_bike from retailer", "Tier 2: stock of frame_shop", "Tier 3: tube"],
        ),
    ],
)
def test_each_kind_of_model_has_its_charts(chromium, tmp_path, example, params, words):
    text = opened(chromium, cotakt.run(example, params=params, mode="inline", out=tmp_path).folder)
    assert [each for each in words if each not in text] == []


@pytest.mark.parametrize("kind", ["run", "study"])
def test_names_stay_text_in_exported_tables(awkward, tmp_path, kind):
    folder = awkward.folder.parent / kind
    for out in ("all.xlsx", "csv"):
        assert call("tables", folder, "--out", tmp_path / out).returncode == 0
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "all.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value in NAMES} == {"s"}
    assert {cell.data_type for cell in cells} == {"s", "n"}
    with (tmp_path / "csv/figures.csv").open(encoding="utf-8-sig") as file:
        written = list(csv.DictReader(file))
    loaded = cotakt.load(folder).table("figures")
    assert (written[0]["federate"], loaded[0]["federate"], len(written)) == ("'=1+1", "=1+1", len(loaded))
    assert "would be lost" in call("tables", folder, "--out", tmp_path / "all.xlsx").stderr


def test_a_result_loads_whole_and_its_report_can_be_written_later(awkward, tmp_path):
    assert cotakt.load(awkward.folder) == awkward
    call("run", "own-model", "--mode", "inline", "--no-report", "--out", tmp_path / "new")
    shutil.copytree(ROOT / "tests/stored/run-format-1", tmp_path / "old")
    for folder in (tmp_path / "new", tmp_path / "old"):
        assert not (folder / "report.html").exists()
        assert command("report", folder).returncode == 0
        assert "Buffer levels" in (folder / "report.html").read_text("utf-8")
    assert 'no "summary.json" here' in call("report", tmp_path).stderr


def test_a_users_figures_and_tables_may_have_our_names(tmp_path):
    lines = ["def f(federate):"]
    lines += [
        f"    federate.figure('{name}', 95)" for name in ("on_time", "cost.total", "critical_path", "utilisation.doors")
    ]
    lines += [f"    federate.row('{name}', {{'lot': '12.10'}})" for name in ("schedule", "tasks", "trucks", "stocks")]
    write(tmp_path / "own.py", "\n".join(lines))
    scenario = write(tmp_path / "s.yaml", "extends: reorder-policy\nfederates: {f: {model: 'own:f'}}")
    done = call("run", scenario, "--set", "until=5", "--mode", "inline", "--out", tmp_path / "run")
    assert (done.returncode, "on_time 95" in done.stdout) == (0, True)
    call("tables", tmp_path / "run", "--out", tmp_path / "all.xlsx")
    assert openpyxl.load_workbook(tmp_path / "all.xlsx")["tasks"]["B2"].value == "12.10"


@pytest.mark.parametrize(("step", "on_the_axis"), [(1, 1), as_campaign(1e-9, 60e-9), as_campaign(1e9, 1e9 / 1440)])
def test_containers_resources_and_values_are_drawn_over_time(chromium, tmp_path, step, on_the_axis):
    result = cotakt.run(linked_shops(tmp_path), params={"step": step}, mode="inline", out=tmp_path / "run")
    text = opened(chromium, result.folder)
    drawn = chromium.execute_script(
        """return Object.fromEntries([...document.querySelectorAll('h3 + .chart')].map((chart) => [
            chart.previousElementSibling.textContent,
            [chart.layout.yaxis.title.text, chart.data.map(({x, y}) => [x, y])],
        ]))"""
    )
    expected = {
        "jobs: 1.1 on average": ("items", [([0, 1, 1, 3, 8], [0, 1, 2, 1, 1])]),
        "glue: 3.219 on average": ("amount", [([0, 1, 2, 3, 8], [0.5, 2.75, 5, 3.5, 3.5])]),
        "crane: 75 % in use": (
            "requests",
            [([0, 0, 1, 3, 4, 6, 8], [0, 1, 1, 1, 1, 0, 0]), ([0, 0, 1, 3, 4, 6, 8], [0, 0, 1, 0, 0, 0, 0])],
        ),
        "stock: 2 on average": ("", [([0, 1, 2, 6, 8], [0, 4, 2.5, 1, 1])]),
    }
    assert {
        title: (unit, [([round(time / on_the_axis, 5) for time in x], y) for x, y in lines])
        for title, (unit, lines) in drawn.items()
    } == expected
    assert ("glue\t5\t1.5\t3.5\t3.219\t5\t10.5" in text, SIGN in text) == (True, True)
    assert chromium.execute_script("return document.querySelectorAll('main img').length") == 0


def test_a_value_is_drawn_from_its_first_number_unless_text_follows(tmp_path):
    model = """
        def owner(federate):
            for late, truth, mixed in [(-1.5, True, 1), (2, False, "off"), (3, True, 1)]:
                yield federate.env.timeout(1)
                for name, value in {"late": late, "truth": truth, "mixed": mixed}.items():
                    federate.value(name).set(value)

        def reader(federate):
            pass
    """
    write(tmp_path / "owning.py", model)
    values = {name: {"from": "owner", "to": "reader"} for name in ("late", "truth", "mixed")}
    federates = {name: {"model": f"owning:{name}"} for name in ("owner", "reader")}
    result = run_inline(tmp_path, {"until": 4, "values": values, "federates": federates})
    charts = pictures(result).sections[-1].charts
    assert {chart["title"]: chart["data"][0]["y"] for chart in charts} == {
        "late": [-1.5, 2, 3, 3],
        "truth": [1, 0, 1, 1],
    }
