"""The figures of containers, shared resources and values, against those worked out in `tests/linked_shops.py`."""

import json
import re

import openpyxl
import pytest

import cotakt
from tests.helpers import call, json_of, rows, run_inline, start, write
from tests.linked_shops import SIGN, linked_shops


def run(folder, *settings, flags=()):
    words = [word for setting in settings for word in ("--set", setting)]
    done = call("run", linked_shops(folder), "--mode", "inline", "--no-report", *words, *flags, cwd=folder)
    assert (done.returncode, done.stderr) == (0, "")
    return done


def line_of(name, printed):
    return next(re.split(r"\s{2,}", line.strip())[1:] for line in printed.splitlines() if line.startswith(name + " "))


@pytest.mark.parametrize("step", [1, 1e-9, 1e9])
@pytest.mark.parametrize(
    ("delay", "warmup", "end", "glue", "held", "queued", "stock", "wait"),
    [
        (0, 0, 8, 0.5 + 2.75 + 5 + 3.5 * 5, 6, 2, 4 + 2.5 * 4 + 2, 2 / 3),
        (0, 2.5, 8, 5 * 0.5 + 3.5 * 5, 3.5, 0.5, 2.5 * 3.5 + 2, 2 / 2),
        (0.25, 0, 8.75, 0.5 * 1.25 + 2.75 + 5 * 1.25 + 3.5 * 5.25, 6.5, 2.25, 4 + 2.5 * 4.25 + 2.25, 3 / 3),
        (0.25, 2, 8.75, 2.75 * 0.25 + 5 * 1.25 + 3.5 * 5.25, 4.75, 1.5, 1 + 2.5 * 4.25 + 2.25, 2.75 / 2),
    ],
)
def test_the_means_are_those_worked_out_by_hand(tmp_path, step, delay, warmup, end, glue, held, queued, stock, wait):
    params = {"step": step, "delay": delay * step, "warmup": warmup * step}
    result = cotakt.run(linked_shops(tmp_path), params=params, mode="inline")
    crane = result.resources["crane"]
    means = [result.buffers["glue"].mean_level, crane.utilisation, crane.mean_waiting, result.values["stock"].mean]
    assert means == pytest.approx([area / (end - warmup) for area in (glue, held, queued, stock)], rel=1e-12)
    assert (result.end_time / step, crane.mean_wait / step) == pytest.approx((end, wait), rel=1e-12)
    assert result.status == "finished"
    assert step != 1 or cotakt.compare(linked_shops(tmp_path), params=params, mode="inline").first_difference is None


def test_the_terminal_has_a_table_for_each_sort_of_link(tmp_path):
    printed = run(tmp_path).stdout
    assert line_of("jobs (priority)", printed) == ["2", "1", "1", "1.1", "2", "4"]
    assert line_of("glue", printed) == ["5", "1.5", "3.5", "3.219", "5", "10.5"]
    assert line_of("crane", printed) == ["1", "75 %", "3", "1", "40 s", "0.25", "1"]
    assert line_of("stock", printed) == ["mixer", "1", "3", "2"]
    assert printed.index("\njobs") < printed.index("Container") < printed.index("\nglue")
    assert [word for word in SIGN.split() if word not in printed] == []


@pytest.mark.parametrize(
    ("step", "length", "wait"), [(1e-9, "4.8e-07 s", "4e-08 s"), (1e9, "5,555,556 d", "462,963 d")]
)
def test_times_of_any_size_are_shown_and_written(tmp_path, step, length, wait):
    printed = run(tmp_path, f"step={step}", flags=["--out", "run"]).stdout
    assert (f": {length} simulated, seed" in printed, line_of("crane", printed)[4]) == (True, wait)
    result = cotakt.load(tmp_path / "run")
    for table, wanted, steps in [
        ("buffers.csv", {"buffer": "glue"}, [0, 1, 2, 3]),
        ("shared-resources.csv", {"event": "grant"}, [0, 3, 4]),
        ("shared-values.csv", {"name": "stock"}, [0, 1, 2, 6]),
    ]:
        assert [float(row["time"]) / step for row in rows(result, table, **wanted)] == pytest.approx(steps)


@pytest.mark.parametrize("until", ["idle", 100])
def test_a_run_that_a_model_ends_says_so(tmp_path, until):
    printed = run(tmp_path, "stops=true", f"until={until}", flags=["--out", "run"]).stdout
    assert '8 min simulated, until "packer" ended it' in printed
    result = cotakt.load(tmp_path / "run")
    assert (result.status, result.end_time, result.ended_by) == ("finished", 8, ["packer"])
    assert result.resources["crane"].utilisation == 0.75


def test_the_json_has_the_links_and_the_folder_loads_whole(tmp_path):
    summary = json_of(run(tmp_path, flags=["--json"]))
    glue = {"stored": 5, "shipped": 1.5, "level": 3.5, "max_level": 5, "capacity": 10.5, "kind": "container"}
    assert glue.items() <= summary["buffers"]["glue"].items()
    crane = {"requests": 3, "granted": 3, "preempted": 1, "in_use": 0, "users": ["mixer", "packer"]}
    assert crane.items() <= summary["resources"]["crane"].items()
    assert {name: row["value"] for name, row in summary["values"].items()} == {"stock": 1, "sign": SIGN, "lot": "1001"}
    assert (summary["status"], summary["end_time"], summary["ended_by"]) == ("finished", 8, [])
    result = cotakt.run(linked_shops(tmp_path), mode="inline", out=tmp_path / "run")
    assert cotakt.load(result.folder) == result


def test_a_workbook_has_the_links_with_text_as_text(tmp_path):
    run(tmp_path, flags=["--out", "run"])
    assert call("tables", tmp_path / "run", "--out", tmp_path / "all.xlsx").returncode == 0
    book = openpyxl.load_workbook(tmp_path / "all.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert {
        ("mixer", 2, "stock", 2.5, None),
        ("mixer", 2, "lot", None, "1001"),
        ("mixer", 2, "sign", None, SIGN),
    } <= set(book["shared-values"].values)
    assert (3, "glue", "ship", None, None, 3.5, 1.5) in book["buffers"].values
    assert {
        ("resource", "crane", "preemptive", "utilisation", 0.75),
        ("buffer", "glue", "container", "shipped", 1.5),
        ("value", "stock", None, "mean", 2),
    } <= set(book["link-figures"].values)


def test_links_with_odd_names_and_nothing_to_measure_are_shown(tmp_path):
    model = """
        def f(federate):
            federate.resource("7").request()
            federate.outbox("8").put(1)

        def g(federate):
            pass
    """
    write(tmp_path / "brief.py", model)
    scenario = {
        "until": "idle",
        "buffers": {"8": {"from": "a", "to": "b", "kind": "container"}},
        "resources": {"7": {"users": ["a"]}},
        "values": {"9": {"from": "a", "to": "b", "initial": "\x1b[2J"}},
        "federates": {"a": {"model": "brief:f"}, "b": {"model": "brief:g"}},
    }
    result = run_inline(tmp_path, scenario, report=True)
    assert (result.end_time, result.resources["7"].utilisation, result.buffers["8"].mean_level) == (0, None, None)
    printed = call("run", "scenario.yaml", "--mode", "inline", "--no-report", cwd=tmp_path).stdout
    assert (line_of("9", printed), "\x1b" in printed) == (["a", "[2J", "0"], False)
    call("tables", result.folder, "--out", tmp_path / "all.xlsx")
    book = openpyxl.load_workbook(tmp_path / "all.xlsx")
    assert (book["buffers"]["B2"].value, book["shared-resources"]["C2"].value) == ("8", "7")


@pytest.mark.campaign
def test_federates_that_are_started_alone_give_the_same_joint_result(server, tmp_path):
    settings = ["stops=true", "delay=0.25"]
    scenario, flags = linked_shops(tmp_path), ["--rti", server.address, "--json"]
    flags += [word for setting in settings for word in ("--set", setting)]
    federates = [start("federate", scenario, name, *flags, "--out", tmp_path / name) for name in ("mixer", "packer")]
    joint = json_of(call("manager", "collect", scenario, *flags, "--out", tmp_path / "joint"))
    own = [json.loads(federate.communicate()[0]) for federate in federates]
    whole = json_of(run(tmp_path, *settings, flags=["--json"]))
    keys = ["status", "end_time", "ended_by", "digest", "buffers", "resources", "values"]
    assert [joint[key] for key in keys] == [whole[key] for key in keys]
    assert [each["resources"] for each in own] == [whole["resources"]] * 2
    assert "crane" in (tmp_path / "joint/report.html").read_text("utf-8")
    # One half's rows cannot tell a level.
    assert [row["level"] for row in rows(cotakt.load(tmp_path / "packer"), "buffers.csv", buffer="jobs")] == [""]


def test_the_progress_of_a_run_until_idle_has_clocks_and_no_share(tmp_path, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    said = call("run", linked_shops(tmp_path), "--mode", "inline", "--no-report", "--json", cwd=tmp_path).stderr
    assert ("Running linked" in said, "8 min" in said, "%" in said, "inf" in said) == (True, True, False, False)
