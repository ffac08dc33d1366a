"""The release's examples and imported plans keep their results."""

import pytest

import cotakt
from tests.release.comparing import lost
from tests.release.corrections import lost_in
from tests.release.fixtures import STORED, cli, copy_of, csv_rows, on_ticks, stored_json

EXAMPLES = stored_json("examples/results.json")
PLANS = stored_json("plans/results.json")


def lost_in_a_run(scenario, name, tmp_path):
    result = cotakt.run(scenario, mode="inline", out=tmp_path / "run", report=False)
    tasks = lost(csv_rows(STORED / "plans" / f"{name}.tasks.csv"), csv_rows(result.folder / "tasks.csv"))
    return tasks + lost(PLANS[name]["result"], result.to_json())


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_copy_of_an_example_gives_the_stored_result(name, tmp_path):
    folder = copy_of(f"examples/{name}", tmp_path)
    result = cotakt.run(on_ticks(folder) if name == "own-model" else folder, mode="inline")
    assert lost_in(f"examples/{name}", EXAMPLES[name], result.to_json()) == []


def test_the_examples_keep_their_names():
    assert {*EXAMPLES, "motor-factory-java"} <= set(cli("examples").stdout.split())


@pytest.mark.parametrize("name", PLANS)
def test_an_imported_plan_runs_to_its_makespan(name, tmp_path):
    assert lost_in_a_run(copy_of("plans", tmp_path) / f"{name}.yaml", name, tmp_path) == []


@pytest.mark.parametrize("name", PLANS)
def test_importing_a_plan_again_gives_the_same_tasks(name, tmp_path):
    source, *flags = PLANS[name]["import"]
    cli("import", copy_of("plans", tmp_path) / source, *flags, "--out", tmp_path / "again.yaml")
    assert lost_in_a_run(tmp_path / "again.yaml", name, tmp_path) == []
