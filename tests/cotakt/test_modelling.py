"""A model from another package: CONTRIBUTING's kiln, installed with pip, and others that go wrong."""

import json
import os
import re
import shutil
import sys

import jsonschema
import openpyxl
import pytest
from ruamel.yaml import YAML

import cotakt
from tests.helpers import ROOT, call, command, json_of, pip_install, write, write_scenario

GUIDE = dict(re.findall(r"<!-- file: (\S+) -->\n```\w*\n(.*?)```", (ROOT / "CONTRIBUTING.md").read_text("utf-8"), re.S))
HEAD = "from cotakt.modelling import *\nclass Settings(Spec):\n    size: Number = 1\n"


@pytest.fixture(scope="module")
def kiln_site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kiln")
    (folder / "kiln").mkdir()
    for name in ("kiln/kiln.py", "kiln/pyproject.toml"):
        write(folder / name, GUIDE[name])
    return pip_install(folder / "kiln", folder / "site")


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A folder of installed packages, for this process and those that it starts."""
    folder, known = tmp_path / "site", set(sys.modules)
    folder.mkdir()
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path)
    yield folder
    for name in sys.modules.keys() - known:
        if str(getattr(sys.modules[name], "__file__", "")).startswith(str(folder)):
            del sys.modules[name]


@pytest.fixture
def tiles(kiln_site, site):
    shutil.copytree(kiln_site, site, dirs_exist_ok=True)
    text = GUIDE["tiles.yaml"].replace("batch: 10", "batch: $batch")
    return write(site.parent / "tiles.yaml", text + "params: {batch: 10}\n")


def add_package(site, name, code, word="oven", target="MODEL"):
    write(site / f"{name}.py", code)
    (site / f"{name}-1.dist-info").mkdir(exist_ok=True)
    write(site / f"{name}-1.dist-info" / "METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
    write(site / f"{name}-1.dist-info" / "entry_points.txt", f"[cotakt.models]\n{word} = {name}:{target}\n")


def uninstall(site):
    shutil.rmtree(site)
    sys.modules.pop("kiln", None)


def ovens(folder, *names, **settings):
    return write_scenario(folder, {"until": 10, "federates": dict.fromkeys(names, {"model": "oven"} | settings)})


def charts_in(page):
    return {chart["title"]: chart for chart in map(json.loads, re.findall('type="application/json">(.*?)</', page))}


def test_the_kiln_needs_only_the_kit():
    assert re.findall(r"^\s*(?:from|import) .*", GUIDE["kiln/kiln.py"], re.M) == ["from cotakt import modelling as kit"]


def test_an_installed_model_is_checked(tiles):
    assert json_of(call("check", tiles, "--json"))["federates"] == ["press", "kiln"]
    for right, wrong, expected in (
        ("input: tiles", "input: bricks", 'tiles.yaml:7: federates.kiln.input: no buffer "bricks" leads to "kiln"'),
        ("time: 5 min", "tiem: 5 min", 'tiles.yaml:7: federates.kiln.tiem: "tiem" is not a known key. Did you mean'),
        ("model: kiln", "model: klin", '"klin" is not a model. Did you mean "kiln"?'),
    ):
        done = call("check", write(tiles.with_name("bad-tiles.yaml"), tiles.read_text().replace(right, wrong)))
        assert done.returncode == 2
        assert expected in done.stderr


def test_an_installed_model_is_listed_and_in_the_schema(tiles):
    assert re.search("^kiln +Fires tiles in batches", call("models").stdout, re.M)
    assert re.search("^fired +tiles +Tiles that have left", call("models", "Kiln").stdout, re.M)
    validator = jsonschema.Draft7Validator(json_of(call("schema")))
    kiln = {"model": "kiln", "input": "tiles", "time": {"uniform": [4, 6]}}
    fits = [
        validator.is_valid({"time_unit": "minute", "until": 9, "federates": {"a": kiln | more}})
        for more in ({}, {"batch": 0}, {"bath": 2})
    ]
    assert fits == [True, False, False]
    assert validator.is_valid(YAML(typ="safe").load(GUIDE["tiles.yaml"]))


def test_an_installed_model_runs_in_both_modes_and_is_reported_and_replayed(tiles):
    done = command("run", tiles, "--out", "out")
    assert "firing time 5 min, fired 50 tiles" in done.stdout, done.stderr
    result = cotakt.load("out")
    assert result.kpis["kiln"] == {"firing_time": 5, "fired": 50}
    assert result.digest == cotakt.run(tiles, mode="inline").digest
    page = (result.folder / "report.html").read_text("utf-8")
    assert '<div title="Tiles that have left the kiln."><dt>fired</dt><dd>50 tiles</dd>' in page
    [line] = charts_in(page)["kiln: tiles fired"]["data"]
    assert (line["x"], line["y"]) == ([0, 15, 25, 35, 45, 55, 60], [0, 10, 20, 30, 40, 50, 50])
    assert json_of(call("replay", "out", "kiln", "--json"))["kpis"] == {"kiln": result.kpis["kiln"]}


def test_an_installed_model_is_studied_and_a_change_to_it_is_noticed(tiles, site):
    options = {"replications": 2, "vary": {"batch": [10, 20]}, "workers": 1, "out": "study"}
    study = cotakt.study(tiles, **options)
    assert study.figure == ["kiln", "fired"]
    assert [point.kpis["kiln"]["fired"].mean for point in study.points] == [50, 40]
    assert "Fired of kiln is 50 tiles with batch=10." in (study.folder / "report.html").read_text("utf-8")
    write(site / "kiln.py", GUIDE["kiln/kiln.py"].replace("fired.add(settings.batch)", "fired.add(1)"))
    assert [point.kpis["kiln"]["fired"].mean for point in cotakt.study(tiles, **options).points] == [5, 2]


def test_a_stored_run_keeps_its_units_without_the_package(tiles, site):
    cotakt.run(tiles, mode="inline", out="out", report=False)
    uninstall(site)
    done = call("report", "out")
    assert done.returncode == 0
    assert 'the model "kiln" is not installed here' in done.stderr
    page = (tiles.parent / "out" / "report.html").read_text("utf-8")
    assert "<dd>50 tiles</dd>" in page
    assert "is not installed here" in page


def test_a_partner_does_not_need_the_package(tiles, site):
    cotakt.run(tiles, mode="inline", out="out", report=False)
    uninstall(site)
    done = call("replay", "out", "press", "--json")
    assert json_of(done)["kpis"]["press"]["pressing.completed"] == 59
    assert 'the model "kiln" cannot be used here, so its settings are not checked' in done.stderr
    for refused in (call("replay", "out", "kiln"), call("check", tiles)):
        assert refused.returncode == 2
        assert "If a package adds this model, install that." in refused.stderr


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("import no_such_library", "cannot be imported from ovens:MODEL: ModuleNotFoundError"),
        ("raise SystemExit('no licence')", "SystemExit: no licence"),
        ("", "AttributeError"),
        (HEAD + "Table('loads', texts={'chamber'})", "Give a list of columns"),
        ("MODEL = 3", "is no cotakt.modelling.Model"),
        (HEAD + "    model: Name\nMODEL = Model(settings=Settings, build=print)", 'one is "model" or "buffers"'),
        (HEAD + "MODEL = Model(settings=dict, build=print)", "Give a class that is derived from Spec"),
        (HEAD + "MODEL = Model(settings=Settings, build=print, figures={'a': 'kg'})", "Give a list of Figure"),
    ],
)
def test_a_broken_package_is_named_and_spoils_no_other_model(site, tmp_path, code, expected):
    add_package(site, "ovens", code)
    done = call("check", ovens(tmp_path, "a"))
    assert done.returncode == 2
    assert re.search(f'scenario.yaml:.*the model "oven" of the package "ovens".*{expected}', done.stderr)
    assert call("check", "motor-factory").stderr == ""
    listing = call("models")
    assert "factory" in listing.stdout
    assert expected in listing.stderr


def test_a_word_has_one_owner(site, tmp_path):
    code = HEAD + "MODEL = Model(settings=Settings, build=print)"
    for name, word in (("first", "oven"), ("second", "Oven"), ("third", "factory")):
        add_package(site, name, code, word)
    assert 'the packages "first" and "second" each add a model "oven"' in call("check", ovens(tmp_path, "a")).stderr
    assert call("check", "motor-factory").returncode == 0
    assert 'third: its model "factory" is passed over' in call("models").stderr


def test_a_model_that_draws_from_the_global_generator_repeats(site, tmp_path):
    build = "import random\ndef build(federate, _):\n    yield federate.env.timeout(1)\n"
    build += "    federate.figure('drawn', random.random())\n"
    add_package(site, "ovens", f"print('hello')\n{HEAD}{build}MODEL = Model(settings=Settings, build=build)")
    path = ovens(tmp_path, "a", "b")
    apart = json_of(command("run", path, "--json", "--no-report"))["kpis"]
    assert apart == cotakt.run(path, mode="inline").kpis
    assert apart["a"] != apart["b"]


READER = """
from cotakt.modelling import *
class Settings(Spec):
    loads: OneOrMore[TableFile]
def read(settings, plan):
    return [plan.table(file, {"tiles": ["tiles", "qty"]}, ["tiles"]) for file in settings.loads]
def check(settings, federate, plan):
    read(settings, plan)
def build(federate, settings):
    tables = read(settings, federate.plan)
    federate.figure("planned", sum(table.number(row, "tiles") for table in tables for row in table.rows))
    federate.row("loads", {"chamber": "12", "order": 7})
MODEL = Model(settings=Settings, check=check, build=build, files=FILES, tables=[Table("loads", texts=["chamber"])])
"""


def test_a_model_reads_tables_beside_its_scenario_and_says_which_columns_are_names(site, tmp_path):
    add_package(site, "ovens", READER.replace("FILES", '["loads"]'))
    path = ovens(tmp_path / "elsewhere", "a", loads=["one.csv", {"file": "two.csv"}])
    write(path.with_name("one.csv"), "Day;Qty\n1;2,5\n2;4\n")
    write(path.with_name("two.csv"), "tiles\n10\n")
    with pytest.warns(cotakt.InputWarning, match=r'one\.csv: these are not read: "Day"'):
        assert cotakt.run(path, mode="inline", out="out", report=False).kpis["a"] == {"planned": 16.5}
    assert call("tables", "out", "--out", "out.xlsx").returncode == 0
    assert list(openpyxl.load_workbook("out.xlsx")["loads"].values)[1] == ("a", "12", 7)


def test_a_table_that_is_missing_is_found_before_the_run(site, tmp_path):
    add_package(site, "ovens", READER.replace("FILES", '["loads"]').replace("check=check, ", ""))
    assert "federates.a.loads: there is no file" in call("check", ovens(tmp_path, "a", loads="one.csv")).stderr


def test_inline_federates_do_not_see_each_others_changes_to_a_table(site, tmp_path):
    code = READER.replace("FILES", '["loads"]').replace(
        "    federate.row(", "    tables[0].rows.pop().cells.clear()  # "
    )
    add_package(site, "ovens", code)
    write(tmp_path / "one.csv", "tiles\n10\n5\n")
    kpis = cotakt.run(ovens(tmp_path, "a", "b", loads="one.csv"), mode="inline").kpis
    assert kpis == {"a": {"planned": 15}, "b": {"planned": 15}}


@pytest.mark.parametrize(
    ("key", "body", "expected"),
    [
        ("check", "yield 'too hot.'", "scenario.yaml:5: federates.a: too hot."),
        ("check", "yield 'size', 'too hot.'", "scenario.yaml:7: federates.a.size: too hot."),
        ("check", "raise SpecError('too hot.', 'size')", "scenario.yaml:7: federates.a.size: too hot."),
        (
            "check",
            "print('noise'); {}['heat']",
            """"check" of the model "oven" failed at ovens.py:5: KeyError: 'heat'.""",
        ),
        ("check", "given[2].table(None, {'kg': 'kg'})", "takes a list of headings for each column"),
        ("names", "yield 'size'", "federates.b.size: this name is taken"),
    ],
)
def test_an_authors_slip_in_a_check_gets_a_line(site, tmp_path, key, body, expected):
    code = f"def slip(*given):\n    {body}\nMODEL = Model(settings=Settings, build=print, {key}=slip)"
    add_package(site, "ovens", HEAD + code)
    done = call("check", ovens(tmp_path, "a", "b", size=2), "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert expected in done.stderr


def test_settings_have_any_letter_case_and_their_defaults_are_read(site, tmp_path):
    code = """
    from cotakt.modelling import *
    class Settings(Spec):
        T_max: Number
        pause: Duration = "2 h"
    def build(federate, settings):
        federate.figure("sum", settings.T_max + settings.pause)
        add_station(federate, "oven", lambda: {"busy": 0.25, "starved": 0.75})
    MODEL = Model(settings=Settings, build=build)
    """
    add_package(site, "ovens", code)
    for key in ("T_max", "t-MAX"):
        result = cotakt.run(ovens(tmp_path, "a", **{key: 900}), mode="inline")
        assert (result.kpis["a"]["sum"], result.bottleneck) == (1020, ("a", "oven", 0.25))


def test_a_misspelt_bundled_model_is_not_taken_for_a_partners(tmp_path):
    path = write_scenario(tmp_path, {"until": 1, "federates": {"a": {"model": "factry"}}})
    done = call("keys", tmp_path / "keys", "--scenario", path)
    assert done.returncode == 2
    assert done.stderr.endswith('Did you mean "factory"? For your own SimPy model, write "module:function".\n')


def test_a_result_that_was_collected_without_the_package_gets_its_units_where_that_is(tiles):
    folder = cotakt.run(tiles, mode="inline", out="out", report=False).folder
    stored = json.loads((folder / "legend.json").read_text("utf-8"))
    del stored["outputs"]["kiln"]
    write(folder / "legend.json", json.dumps(stored))
    assert call("report", folder).stderr == ""
    assert "<dd>50 tiles</dd>" in (folder / "report.html").read_text("utf-8")


def test_containers_are_said_to_need_the_package(tiles):
    assert 'own image lacks "kiln"' in call("deploy", "compose", tiles, "--out", "deployed").stderr


def test_a_table_that_is_not_declared_is_not_taken_from_the_working_folder(site, tmp_path):
    add_package(site, "ovens", READER.replace("FILES", "[]"))
    write(tmp_path / "one.csv", "tiles\n10\n")
    with pytest.raises(cotakt.InputError, match='loads: the model must list this key in its "files"'):
        cotakt.run(ovens(tmp_path / "elsewhere", "a", loads="one.csv"), mode="inline")


SHOWY = """
def build(federate, _):
    for name, value in {"load.east": 0.25, "load.west": 0.5, "load.north": 0, "gas": 3, "a.b": 1, "pace": 0.5}.items():
        federate.figure(name, value)
    yield federate.env.timeout(1)
def bars(run):
    yield Schedule("Chambers", iter([Bar("<b>x", "2", 3, 7)]), {"<u>": [Bar("<b>x", 1, 1)]})
    yield Levels("Heat", {"<b>": [("4", "2"), (0, 1)]}, unit="<b>")
def broken(run):
    yield Levels("Heat", {"heat": [(0, float("nan"))]})
MODEL = Model(
    settings=Settings,
    build=build,
    figures=[
        Figure("load.*", SHARE, group="loads", largest_first=True, hides_zero=True),
        Figure("pace", RATE, headline=True),
    ],
    sections=[
        Section("Broken", "", broken),
        Section("Misspelt", "", lambda run: run.rows("firngs")),
        Section("Firings", "", bars),
    ],
)
"""


def test_what_a_model_declares_is_drawn_as_text_and_a_faulty_section_costs_no_other(site, tmp_path):
    add_package(site, "ovens", HEAD + SHOWY)
    done = call("run", ovens(tmp_path, "a"), "--mode", "inline", "--out", "out")
    assert done.returncode == 0
    assert re.search(r"a +gas 3, pace 0.5/min\n +loads: west 50%, east 25%\n", done.stdout)
    assert 'The section "Broken" is missing, as its model raised ValueError' in done.stderr
    assert 'the table "firngs" is neither declared nor written' in done.stderr
    charts = charts_in((tmp_path / "out" / "report.html").read_text("utf-8"))
    waits, work = charts["Chambers"]["data"]
    assert (work["y"], work["base"], work["x"], waits["name"]) == (["&lt;b&gt;x"], [2], [3], "waits for &lt;u&gt;")
    assert (charts["Heat"]["data"][0]["x"], charts["Heat"]["data"][0]["y"]) == ([0, 4, 10], [1, 2, 2])
    assert "<" not in json.dumps(list(charts.values()))


PARTS = """
from functools import partial
from cotakt import modelling as kit
def member(federate, other, as_methods):
    functions = (partial(function, federate) for function in (kit.add_station, kit.add_part, kit.intercept))
    station, part, intercept = (federate.station, federate.part, federate.intercept) if as_methods else functions
    shares = dict.fromkeys(["setup", "starved", "blocked", "down", "off_shift"], 0.0) | {"busy": 1.0}
    station(f"{federate.name} bench", lambda: shares)
    inbox = federate.inbox(f"to {federate.name}")
    part("loader", [inbox, federate.outbox(f"to {other}")], lambda: [[[kit.Need.of(inbox)]]])
    intercept("Signal", lambda _, message: federate.figure("heard", message.values["value"]))
    federate.publish("Signal", delay=1)
    federate.send("Signal", {"topic": "size", "value": len(federate.name)})
    yield inbox.get()
"""


@pytest.mark.parametrize("as_methods", [False, True])
def test_the_kits_functions_for_parts_are_the_federates_methods_too(tmp_path, as_methods):
    write(tmp_path / "parts.py", PARTS)
    pairs = {"a": "bb", "bb": "a"}
    scenario = {
        "until": 5,
        "buffers": {f"to {to}": {"from": origin, "to": to} for origin, to in pairs.items()},
        "federates": {
            name: {"model": "parts:member", "settings": {"other": other, "as_methods": as_methods}}
            for name, other in pairs.items()
        },
    }
    result = cotakt.run(write_scenario(tmp_path, scenario), mode="inline")
    assert (result.kpis["a"]["heard"], result.kpis["bb"]["heard"]) == (2, 1)
    assert result.stations["a"]["a bench"]["busy"] == 1
    assert '"loader" in "a" waits for an item from "to a"' in result.warnings[-1]


def test_all_of_the_kit_is_documented():
    page = (ROOT / "docs" / "reference" / "modelling.md").read_text("utf-8")
    assert [name for name in cotakt.modelling.__all__ if not re.search(rf"\b{name}\b", page)] == []
