"""The release's study folders load, and go on from what they hold."""

import json

import pytest

import cotakt
from tests.release.comparing import lost, without
from tests.release.corrections import lost_in
from tests.release.fixtures import STUDIES, copy_of, on_ticks, summary_of

DESIGNS = {
    "own": {"vary": {"rack": [1, 3]}, "seed": 7},
    "warehouse": {"vary": {"pickers": [1, 2]}, "baseline": {"pickers": 2}},
}
STORED_RUNS = 4


class Counted(Exception):
    pass


def stored_study(name, tmp_path):
    folder = copy_of(f"studies/{name}", tmp_path)
    on_ticks(tmp_path / "models" / "own")
    return folder


def study(name, tmp_path, replications, **options):
    return cotakt.study(
        tmp_path / "models" / name, replications=replications, **DESIGNS[name], workers=1, report=False, **options
    )


def reused(name, folder, tmp_path):
    """How many runs a longer study takes for done, before it starts any."""

    def stop(done, _):
        raise Counted(done)

    with pytest.raises(Counted) as counted:
        study(name, tmp_path, 3, out=folder, on_progress=stop)
    return counted.value.args[0]


@pytest.mark.parametrize("name", STUDIES)
def test_load_gives_every_stored_value(name, tmp_path):
    loaded, stored = cotakt.load(copy_of(name, tmp_path)), summary_of(name)
    assert isinstance(loaded, cotakt.Study)
    assert lost(without(stored, "format"), json.loads(json.dumps(loaded.to_json()))) == []
    federate, figure = stored["figure"]
    assert loaded.points[0].kpis[federate][figure] == cotakt.Interval(**stored["points"][0]["kpis"][federate][figure])


def test_the_stored_replications_are_used_and_not_run_again(tmp_path):
    name = "own"
    folder, stored = stored_study(name, tmp_path), summary_of(f"studies/{name}")
    federate, figure = stored["figure"]
    head, *lines = (folder / "replications.jsonl").read_text("utf-8").splitlines()
    entries = list(map(json.loads, lines))
    for _, number, record in entries:
        # No run could give this.
        record["kpis"][federate][figure] = -1000 - number
    (folder / "replications.jsonl").write_text("\n".join([head, *map(json.dumps, entries), ""]), "utf-8")
    points = study(name, tmp_path, 2, out=folder).points
    assert [run[federate][figure] for point in points for run in point.runs.values()] == [-1000, -1001] * 2


def test_replications_of_a_model_that_was_corrected_are_kept_but_not_mixed_with_new_ones(tmp_path):
    folder = stored_study("warehouse", tmp_path)
    before = (folder / "replications.jsonl").read_text("utf-8")
    assert reused("warehouse", folder, tmp_path) == 0
    resumed = study("warehouse", tmp_path, 2, out=folder)
    assert (folder / "replications.jsonl").read_text("utf-8").startswith(before)
    assert any("models that have changed" in text for text in resumed.warnings)
    for stored, point in zip(summary_of("studies/warehouse")["points"], resumed.points, strict=True):
        for number, kpis in stored["runs"].items():
            assert lost_in("runs/warehouse", kpis, point.runs[int(number)], "/kpis") == []


def test_a_study_goes_on_to_the_result_of_a_fresh_one(tmp_path):
    name = "own"
    folder = stored_study(name, tmp_path)
    assert reused(name, folder, tmp_path) == STORED_RUNS
    resumed, fresh = (study(name, tmp_path, 3, out=out).to_json()["points"] for out in (folder, None))
    assert [list(point["runs"]) for point in resumed] == [[0, 1, 2]] * 2
    for stored, point, other in zip(summary_of(f"studies/{name}")["points"], resumed, fresh, strict=True):
        assert lost({int(number): kpis for number, kpis in stored["runs"].items()}, other["runs"]) == []
        # A figure that a later release adds is not in the stored replications.
        for table in ("kpis", "differences"):
            old = {key: {figure: point[table][key][figure] for figure in own} for key, own in stored[table].items()}
            assert lost(old, other[table]) == []
        assert lost(point["runs"], other["runs"]) == []
    assert cotakt.load(folder).replications == 3


def test_rounded_replications_are_kept_but_not_mixed_with_exact_ones(tmp_path):
    folder = copy_of("studies/own", tmp_path)
    assert reused("own", folder, tmp_path) == 0
    on_ticks(tmp_path / "models" / "own")
    assert reused("own", folder, tmp_path) == STORED_RUNS


def test_the_stored_replications_are_not_used_once_a_file_has_changed(tmp_path):
    folder, path = stored_study("own", tmp_path), tmp_path / "models/own/shops.py"
    path.write_bytes(path.read_bytes().replace(b"coat < 38", b"coat < 39"))
    assert reused("own", folder, tmp_path) == 0


def test_nor_are_new_ones_once_a_table_has(tmp_path):
    folder, path = stored_study("warehouse", tmp_path), tmp_path / "models/warehouse/orders.csv"
    study("warehouse", tmp_path, 2, out=folder)
    assert reused("warehouse", folder, tmp_path) == STORED_RUNS
    path.write_bytes(path.read_bytes().replace(b"tea;12", b"tea;11"))
    assert reused("warehouse", folder, tmp_path) == 0
