import csv
import shutil

import openpyxl
import pytest

import cotakt
from federates.kit.thinning import Thinned
from tests import browser
from tests.helpers import ROOT, as_campaign, call, command, wait_until, write, write_scenario

NAMES = ["=1+1", "<b>x</b></script><img src=x onerror=alert(1)>"]
MODEL = """
def wave(federate, name):
    federate.figure(name, 5)
    for step in range(int(federate.until)):
        federate.series(name, 1000 if step == 777 else step % 2)
        yield federate.env.timeout(1)
"""


@pytest.fixture(scope="module")
def chromium():
    if not (browser.CHROMIUM and browser.DRIVER):
        pytest.skip("Chromium and its driver are not installed")
    with browser.headless_chromium() as driver:
        yield driver


def opened(driver, folder):
    """The page's text. All its charts are drawn, and it has fetched nothing."""
    driver.get((folder / "report.html").as_uri())
    drawn = wait_until(lambda: driver.execute_script("return document.body.dataset.drawn"))
    assert int(drawn) == driver.execute_script("return document.querySelectorAll('.chart .plot-container').length")
    assert driver.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert [entry for entry in driver.get_log("browser") if entry["level"] == "SEVERE"] == []
    return driver.execute_script("return document.querySelector('main').innerText")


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


@pytest.mark.parametrize("kind", ["run", "study"])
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
    assert all(name in text and name in labels for name in NAMES)


def test_a_long_series_is_thinned_and_keeps_its_peak(chromium, awkward):
    opened(chromium, awkward.folder)
    values = chromium.execute_script("return [...document.querySelectorAll('.chart')].at(-1).data[0].y")
    assert (max(values), min(values), len(values) < 1700, len(awkward.table("series"))) == (1000, 0, True, 9000)
    thinned = Thinned(400)
    for time, value in enumerate([5, 9, 1, 4, 6]):
        thinned.add(time / 10, value)
    assert [value for _, value in thinned.points()] == [5, 9, 1, 6]


@pytest.mark.parametrize(
    ("example", "params", "words"),
    [
        ("motor-factory", {"until": "2 h"}, ["Bottleneck: ", "The federation", "rotors: ", "time by state"]),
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
