import dataclasses
import json
import random
import shutil
from types import SimpleNamespace

import psutil
import pytest

import cotakt
from benchmarks.faults import disturbances
from cotakt.launch import process_trees
from tests.helpers import ROOT, as_campaign, call, command, json_of, rows, start, wait_until, write, write_scenario
from tests.release.comparing import lost

MOTORS = {"until": 9000}

FRAGILE = """
    import os, pathlib, psutil

    def lives():
        with open("lives", "a") as file:
            file.write("x")
        return len(pathlib.Path("lives").read_text())

    def press(federate, dies_at, deaths, fickle=False):
        life = lives()
        for number in range(20):
            if number == dies_at and life <= deaths:
                psutil.Process().kill()
            yield federate.outbox("b").put(number + (fickle and life > 1 and number == 4))
            yield federate.env.timeout(1)
"""


def fragile(folder, **settings):
    write(folder / "model.py", FRAGILE)
    oven = {"model": "factory", "stations": {"oven": {"input": "b", "time": 1.5}}}
    federates = {"press": {"model": "model:press", "settings": settings}, "paint": oven}
    return write_scenario(
        folder, {"until": 50, "buffers": {"b": {"from": "press", "to": "paint", "capacity": 2}}, "federates": federates}
    )


@pytest.mark.parametrize(
    ("scenario", "params", "kills"),
    [
        as_campaign("motor-factory", MOTORS, 5),
        as_campaign("three-station-line", {"until": 600}, 5),
        ("three-station-line", {"until": 200}, 2),
    ],
)
def test_random_kills_change_neither_digest_nor_tables(tmp_path, scenario, params, kills):
    result = disturbances.with_kills(tmp_path, scenario, params, kills, random.Random(1))
    expected = cotakt.run(scenario, params=params, mode="inline", out=tmp_path / "expected", report=False)
    assert (result["digest"], len(result["warnings"])) == (expected.digest, kills)
    for table in ("events.csv", "buffers.csv"):
        assert (tmp_path / result["folder"] / table).read_bytes() == (expected.folder / table).read_bytes()
    assert command("replay", tmp_path / result["folder"], next(iter(expected.kpis))).returncode == 0


@pytest.mark.campaign
def test_random_cuts_change_no_digest(tmp_path):
    result = disturbances.with_cuts(
        tmp_path, "motor-factory", MOTORS, 8, random.Random(1), ["housing", "supply", "assembly"]
    )
    assert result["digest"] == cotakt.run("motor-factory", params=MOTORS, mode="inline").digest


@pytest.mark.campaign
@pytest.mark.parametrize("dies_at", [0, 9, 19])
def test_a_federate_is_restarted_three_times_and_no_more(tmp_path, dies_at):
    digests, flags = [], ["--json", "--no-report"]
    for deaths, mode in ((0, "inline"), (3, "processes")):
        path = fragile(tmp_path, dies_at=dies_at, deaths=deaths)
        digests.append(json_of(call("run", path, "--mode", mode, *flags, cwd=tmp_path))["digest"])
        (tmp_path / "lives").unlink()
    assert digests[0] == digests[1]
    done = call("run", fragile(tmp_path, dies_at=dies_at, deaths=4), *flags, cwd=tmp_path)
    assert done.returncode == 1
    assert "It has had its 3 restarts." in done.stderr


def test_a_federate_is_restarted_as_often_as_allowed_and_no_more(tmp_path):
    done = call("run", fragile(tmp_path, dies_at=9, deaths=2), "--restarts", 1, "--no-report", cwd=tmp_path)
    assert (done.returncode, (tmp_path / "lives").read_text()) == (1, "xx")
    assert "It has had its 1 restart" in done.stderr


@pytest.mark.campaign
def test_one_that_sends_something_else_the_second_time_fails_the_run_with_the_difference(tmp_path):
    done = command("run", fragile(tmp_path, dies_at=9, deaths=1, fickle=True), cwd=tmp_path)
    assert done.returncode == 1
    _, headline, before, now, *_ = done.stderr.splitlines()
    assert headline.startswith('"press" failed at time')
    assert headline.endswith("it did something else at time 4.")
    assert before.endswith("news of b ['item', 1, ['b-5', False, 4]] for time 4")
    assert now.endswith("news of b ['item', 1, ['b-5', False, 5]] for time 4")


def test_an_error_in_a_model_is_not_retried_and_can_be_replayed_alone(tmp_path):
    path = fragile(tmp_path, dies_at=9, deaths=1)
    write(
        tmp_path / "model.py", FRAGILE.replace("psutil.Process().kill()", "1 / 0").replace("life <= deaths", "deaths")
    )
    assert call("run", path, "--out", "out", cwd=tmp_path).returncode == 1
    assert (tmp_path / "lives").read_text() == "x"
    done = command("replay", "out", "press", cwd=tmp_path)
    assert done.returncode == 1
    assert "line 12, in press" in done.stderr
    # The partner's recording ends where the run did, and so does a mended model's.
    write(tmp_path / "model.py", FRAGILE)
    for name in ("paint", "press"):
        assert json_of(call("replay", "out", name, "--json", cwd=tmp_path))["status"] == "stopped"


@pytest.mark.parametrize(
    ("mode", "params"), [("inline", {"until": 2000}), as_campaign("inline", MOTORS), as_campaign("processes", MOTORS)]
)
def test_each_federate_replays_alone_to_the_same_figures_and_events(tmp_path, mode, params):
    result = cotakt.run("motor-factory", params=params, mode=mode, out=tmp_path / "run", report=False)
    for name in result.kpis:
        alone = json_of(command("replay", result.folder, name, "--json", "--out", tmp_path / name))
        assert alone["kpis"] == {name: result.kpis[name]}
        assert rows(dataclasses.replace(result, folder=tmp_path / name)) == rows(result, federate=name)


def test_a_replay_needs_only_its_own_code_and_shows_where_a_changed_model_departs(tmp_path):
    call("init", "own-model", tmp_path / "theirs")
    cotakt.run(tmp_path / "theirs", mode="inline", out=tmp_path / "run", report=False)
    shutil.move(tmp_path / "theirs", tmp_path / "ours")
    assert "shops.py" in command("replay", "run", "paint_shop", cwd=tmp_path).stderr
    assert "sent the same 320 messages" in command("replay", "run", "paint_shop", "--path", "ours", cwd=tmp_path).stderr
    code = tmp_path / "ours" / "shops.py"
    code.write_text(code.read_text().replace("1.6", "1.7"))
    done = command("replay", "run", "paint_shop", "--path", "ours", cwd=tmp_path)
    assert (done.returncode, "before: news of blanks" in done.stderr) == (1, True)
    (tmp_path / "run" / "journals" / "1.journal").write_bytes(b"\x81\xa6format\x09")
    for folder, words in (("run", "reads journals up to format 3, not 9"), ("ours", "not a run folder")):
        done = call("replay", folder, "paint_shop", cwd=tmp_path)
        assert (done.returncode, words in done.stderr) == (2, True)


def test_a_run_folder_of_format_1_still_opens_and_replays(tmp_path):
    """The folder was written once, and is never written again. Its times are fixed, so NumPy plays no part."""
    folder = ROOT / "tests" / "stored" / "run-format-1"
    summary = json.loads((folder / "summary.json").read_text())
    assert lost(summary["kpis"], cotakt.run(folder / "scenario.yaml", mode="inline").kpis) == []
    for name, figures in summary["kpis"].items():
        assert lost({name: figures}, json_of(call("replay", folder, name, "--json"))["kpis"]) == []


def test_when_the_rti_dies_each_federate_says_so_and_leaves_a_readable_failed_folder(tmp_path):
    rti = start("rti", "--listen", "127.0.0.1:0")
    address = rti.stdout.readline().split()[4].rstrip(".")
    flags = ["--rti", address, "--set", "until=1e8"]
    federates = {
        name: start("federate", "own-model", name, *flags, "--out", tmp_path / name)
        for name in ("press_shop", "paint_shop")
    }
    with cotakt.Manager(address) as manager:
        wait_until(lambda: any(each.time > 50 for each in manager.status().federates))
    rti.kill()
    rti.communicate()
    for name, process in federates.items():
        said = process.communicate(timeout=60)[1]
        assert (process.returncode, f"The RTI at {address} has ended." in said) == (1, True)
        assert json.loads((tmp_path / name / "summary.json").read_text())["status"] == "failed"
        assert len((tmp_path / name / "buffers.csv").read_text().splitlines()) > 10


@pytest.mark.campaign
def test_when_the_launcher_dies_its_federates_say_so(tmp_path):
    with disturbances.managed_run(tmp_path, "own-model", "--set", "until=1e8", "--out", "out") as (manager, _):
        manager.start()
        wait_until(lambda: all(each.time > 50 for each in manager.status().federates))
        manager.launcher.kill()
        said = manager.launcher.communicate(timeout=60)[1]
    assert said.count("ends, as the RTI and its launcher have died.") == 2
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["status"] == "failed"
    assert (tmp_path / "out" / "unmerged" / "0.csv").read_text().count("store") > 10


@pytest.mark.campaign
def test_a_federate_that_is_suspended_as_by_a_debugger_is_not_lost(server):
    server._grace = 0.5
    flags = ["--rti", server.address, "--set", "until=3000"]
    first = start("federate", "own-model", "press_shop", *flags)
    wait_until(lambda: server.core.federations)
    psutil.Process(first.pid).suspend()
    try:
        second = start("federate", "own-model", "paint_shop", *flags)
        complaint = second.stderr.readline()
    finally:
        psutil.Process(first.pid).resume()
    assert "paint_shop waits for press_shop" in complaint
    for process in (first, second):
        process.communicate()
        assert process.returncode == 0


@pytest.mark.parametrize(
    ("status", "is_kill", "words"),
    [
        (1, True, "ended with exit status 1."),
        (15, True, "ended with exit status 15."),
        (0xFFFFFFFF, True, "ended with exit status 0xFFFFFFFF."),
        (process_trees.OWN_ERROR, False, "ended with exit status 2."),
        (3, False, "ended with exit status 3."),
        (0xC0000005, False, "crashed with an access violation (0xC0000005)."),
        (0xC00000FD, False, "crashed with a stack overflow (0xC00000FD)."),
    ],
)
def test_on_windows_only_a_kill_is_retried(monkeypatch, status, is_kill, words):
    monkeypatch.setattr(process_trees, "sys", SimpleNamespace(platform="win32"))
    assert (process_trees.was_killed(status), process_trees.explain_exit(status)) == (is_kill, words)
