"""The release's run folders load, replay and run again."""

import dataclasses
import re
import shutil

import pytest

import cotakt
from tests.release.comparing import lost, without
from tests.release.corrections import lost_in
from tests.release.fixtures import RUNS, STORED, cli, cli_json, copy_of, csv_tables, on_ticks, summary_of

ROUNDED = "this run rounded its functions' times"
pytestmark = pytest.mark.filterwarnings(f"ignore:.*{ROUNDED}")
INLINE = ["own", "factory", "activities", "warehouse", "yard", "chain"]
JOURNALS = [
    *((name, federate) for name in INLINE for federate in summary_of(f"runs/{name}")["layout"]["federates"]),
    ("outside", "press_shop"),
    ("shipped", "press_shop"),
    ("lone", "paint_shop"),
    ("stopped", "press_shop"),
    ("stopped", "paint_shop"),
]


def replay(folder, federate, *flags):
    """The federate's result, and how many messages were compared."""
    done = cli("replay", folder, federate, *flags, "--out", folder.parent / "replayed")
    return cotakt.load(folder.parent / "replayed"), int(
        re.search(r"(\d[\d,]*) messages", done.stderr)[1].replace(",", "")
    )


def outcome(name):
    return without(summary_of(f"runs/{name}"), "format", "timing", "warnings", "error")


@pytest.mark.parametrize("name", RUNS)
def test_load_gives_every_stored_value(name, tmp_path):
    folder, stored = copy_of(name, tmp_path), summary_of(name)
    result = cotakt.load(folder)
    assert lost(without(stored, "format", "bottleneck"), dataclasses.asdict(result)) == []
    assert lost(without(stored, "format"), result.to_json()) == []
    assert result.bottleneck == (stored["bottleneck"] and tuple(stored["bottleneck"].values()))
    assert result.folder == folder


@pytest.mark.parametrize(("name", "federate"), JOURNALS)
def test_replay_gives_the_stored_figures(name, federate, tmp_path):
    result, compared = replay(copy_of(f"runs/{name}", tmp_path), federate)
    stored = summary_of(f"runs/{name}")
    assert lost_in(f"runs/{name}", stored["kpis"][federate], result.kpis[federate], f"/kpis/{federate}") == []
    assert (result.status, result.end_time) == (stored["status"], stored["end_time"])
    assert compared > 0


def test_replay_finds_code_that_has_moved(tmp_path):
    folder = copy_of("runs/own", tmp_path)
    (tmp_path / "moved").mkdir()
    shutil.move(tmp_path / "models/own/shops.py", tmp_path / "moved")
    result, _ = replay(folder, "paint_shop", "--path", tmp_path / "moved")
    assert lost(summary_of("runs/own")["kpis"]["paint_shop"], result.kpis["paint_shop"]) == []


def test_replay_notices_a_model_that_has_changed(tmp_path):
    folder, code = copy_of("runs/own", tmp_path), tmp_path / "models/own/shops.py"
    code.write_text(code.read_text("utf-8").replace("range(1001", "range(1002"), "utf-8")
    assert cli_json("replay", folder, "press_shop", status=1)["error"]["federate"] == "press_shop"


@pytest.mark.parametrize("words", [("replay", "{}", "paint_shop"), ("run", "{}", "--mode", "inline", "--no-report")])
def test_a_failed_run_fails_again_at_the_same_time(words, tmp_path):
    folder, stored = copy_of("runs/failed", tmp_path), summary_of("runs/failed")["error"]
    error = cli_json(*(word.format(folder) for word in words), "--out", tmp_path / "again", status=1)["error"]
    assert (error["federate"], error["time"]) == (stored["federate"], stored["time"])
    assert "the oven is cold" in error["message"]


@pytest.mark.parametrize(("name", "federate"), [("failed", "press_shop"), ("killed", "paint_shop")])
def test_a_journal_that_was_cut_short_replays_as_far_as_it_goes(name, federate, tmp_path):
    result, compared = replay(copy_of(f"runs/{name}", tmp_path), federate)
    assert result.status == "stopped"
    assert 0 < result.end_time < 20
    assert compared > 0


@pytest.mark.parametrize("name", [*INLINE, "outside", "shipped"])
def test_the_stored_scenario_gives_the_stored_digest_figures_and_tables(name, tmp_path):
    if name == "shipped" and not shutil.which("node"):
        pytest.skip("node is not installed")
    scenario, mode = copy_of(f"runs/{name}", tmp_path) / "scenario.yaml", "inline" if name in INLINE else "processes"
    result = cotakt.run(scenario, mode=mode, out=tmp_path / "again", report=False)
    assert lost_in(f"runs/{name}", without(outcome(name), "params"), result.to_json()) == []
    assert lost_in(f"runs/{name}", csv_tables(STORED / "runs" / name), csv_tables(result.folder)) == []


@pytest.mark.parametrize("name", ["lone", "collected", "stopped", "killed"])
def test_the_scenario_in_the_folder_of_a_part_gives_the_whole_run(name, tmp_path):
    with pytest.warns(cotakt.InputWarning, match=ROUNDED):
        assert cotakt.run(copy_of(f"runs/{name}", tmp_path), mode="inline").digest == outcome("own")["digest"]


@pytest.mark.parametrize("name", INLINE)
def test_the_scenario_as_its_user_wrote_it_gives_the_stored_result(name, tmp_path):
    stored, folder = outcome(name), copy_of("models", tmp_path) / name
    result = cotakt.run(on_ticks(folder) if name == "own" else folder, seed=stored["seed"], mode="inline")
    assert lost_in(f"runs/{name}", stored, result.to_json()) == []


def test_a_users_functions_lose_only_their_rounding(tmp_path):
    stored = outcome("own")
    result = cotakt.run(copy_of("models", tmp_path) / "own", seed=stored["seed"], mode="inline")
    assert result.kpis != stored["kpis"]
    # Some twenty durations were each rounded by up to half a millionth.
    assert result.kpis == {name: pytest.approx(own, abs=1e-5) for name, own in stored["kpis"].items()}
