"""The commands. They are real processes wherever signals, streams or the working folder are in play."""

import json
import re
import signal
import socket
import sys
import time

import pandas as pd
import psutil
import pytest

import cotakt
from tests.helpers import as_campaign, call, command, json_of, start, wait_until, write, write_scenario

SHORT = ["--set", "until=200"]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

TROUBLE = """
    import os, pathlib, subprocess, sys, time

    def busy(federate):
        yield federate.env.timeout(1)
        pathlib.Path("busy").touch()
        time.sleep(600)

    def trouble(federate, how):
        yield federate.env.timeout(7.5)
        while not os.path.exists("busy"):
            time.sleep(0.01)
        pathlib.Path("struck").write_text(str(time.time()))
        exec(how)
"""


def troubled(folder, how):
    write(folder / "model.py", TROUBLE)
    federates = {"slow": {"model": "model:busy"}, "press": {"model": "model:trouble", "settings": {"how": how}}}
    return write_scenario(folder, {"until": 100, "federates": federates})


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.campaign
def test_the_motor_factory_runs_its_five_days_and_names_its_bottleneck(tmp_path):
    done = command("run", "motor-factory", cwd=tmp_path)
    assert done.returncode == 0
    assert "5 d simulated" in done.stdout
    assert "Bottleneck: stator_winding in supply" in done.stdout
    assert len(done.stdout.splitlines()) < 40
    summary = json.loads((tmp_path / "runs" / "motor-factory-001" / "summary.json").read_text())
    # Two winders make a stator in 112 s, plus 5 s of set-up, and are down 12 min in 3 h of work. Some is scrapped.
    ceiling = 5 * 8 * 3600 * 2 / (112 * (1 + 12 / 180) + 5) * 0.985 * 0.99
    assert summary["kpis"]["assembly"]["final_test.completed"] == pytest.approx(ceiling * 0.97, rel=0.06)


def test_a_short_run_of_the_motor_factory_is_summed_up_with_its_story_first(tmp_path):
    done = call("run", "motor-factory", "--set", "until=3 h", "--mode", "inline", "--no-report", cwd=tmp_path)
    assert done.returncode == 0
    assert "3 h simulated" in done.stdout
    firsts = [line.split()[0] for line in done.stdout.splitlines() if line.strip()]
    assert firsts[1:5] == ["Delivered:", "Time", "Bottleneck:", "Buffer"]
    assert firsts.index("Buffer") < firsts.index("Station") < firsts.index("housing")
    assert len(done.stdout.splitlines()) < 40


def test_json_is_one_document_and_the_folder_holds_the_run(tmp_path):
    result = json_of(command("run", "three-station-line", *SHORT, "--seed", "7", "--json", cwd=tmp_path))
    facts = {"format": 1, "scenario": "three-station-line", "seed": 7, "status": "finished", "end_time": 200}
    assert facts.items() <= result.items()
    assert {"stored", "shipped", "level", "max_level", "capacity"} <= result["buffers"]["buffer1"].keys()
    folder = tmp_path / result.pop("folder")
    assert sorted(path.name for path in folder.iterdir()) == [
        "buffers.csv",
        "events.csv",
        "journals",
        "legend.json",
        "report.html",
        "scenario.yaml",
        "summary.json",
    ]
    assert json.loads((folder / "summary.json").read_text()) == result

    events, buffers = pd.read_csv(folder / "events.csv"), pd.read_csv(folder / "buffers.csv")
    assert events.time.is_monotonic_increasing
    finished = events.query("source == 'machine3' and event == 'depart' and time >= 4")
    assert len(finished) / 196 == pytest.approx(result["kpis"]["station3"]["throughput"])
    assert buffers.groupby("buffer")["level"].last().to_dict() == {
        name: row["level"] for name, row in result["buffers"].items()
    }
    assert cotakt.run(folder / "scenario.yaml", mode="inline").digest == result["digest"]


def test_an_earlier_run_is_never_overwritten(tmp_path):
    flags = ["run", "own-model", "--mode", "inline", "--json"]
    folders = [json_of(call(*flags, cwd=tmp_path))["folder"] for _ in range(2)]
    assert folders[0] != folders[1]
    before = (tmp_path / folders[0] / "summary.json").read_text()
    done = call(*flags, "--seed", "9", "--out", folders[0], cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert "never overwrites" in done.stderr
    assert (tmp_path / folders[0] / "summary.json").read_text() == before


@pytest.mark.parametrize("mode", ["inline", as_campaign("processes")])
def test_names_stay_text_and_a_models_prints_stay_out_of_the_json(tmp_path, mode):
    folder = tmp_path / "mön dossier"
    name = "=1+1 [bold]/<b>:smile: $$"
    path = write_scenario(folder, {"until": 5, "federates": {name: {"model": "queue:f"}}})
    write(
        folder / "queue.py",
        "print('loading')\ndef f(federate): print('hi'); federate.record('@x'); federate.figure('n', 1)",
    )
    write(folder / "rti.py", "raise SystemExit('not ours')")
    done = command("run", path, "--mode", mode, "--json", "--out", "out", cwd=tmp_path)
    assert json_of(done)["kpis"] == {name: {"n": 1}}
    assert "hi" in done.stderr
    assert pd.read_csv(tmp_path / "out" / "events.csv")[["federate", "event"]].values.tolist() == [[f"'{name}", "'@x"]]
    assert name in command("run", "out/scenario.yaml", "--mode", mode, cwd=tmp_path).stdout


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ("1 / 0", r'"press" failed at time 7.5: ZeroDivisionError: division by zero \(in trouble, model.py:13\)'),
        as_campaign("os._exit(3)", r'"press" failed at time [0-9.]+: its process ended with exit status 3'),
        pytest.param(
            "os.kill(os.getpid(), 9)",
            '"press" failed at time .* killed by signal SIGKILL',
            marks=[posix_only, pytest.mark.campaign],
        ),
    ],
)
def test_a_federate_that_fails_ends_the_run_even_while_another_computes(tmp_path, how, words):
    done = command("run", troubled(tmp_path, how), "--restarts", 0, "--json", cwd=tmp_path)
    assert time.time() - float((tmp_path / "struck").read_text()) < 5
    assert done.returncode == 1
    assert re.search(words, done.stderr)
    assert "Traceback (" not in done.stderr
    result = json.loads(done.stdout)
    assert (result["status"], result["error"]["federate"], result["digest"]) == ("failed", "press", None)
    assert json.loads((tmp_path / result["folder"] / "summary.json").read_text())["status"] == "failed"


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", as_campaign("SIGTERM"), as_campaign("SIGKILL")])
def test_no_process_or_port_outlives_an_interrupted_run(tmp_path, name):
    running = start(
        "run",
        troubled(tmp_path, "subprocess.run([sys.executable, '-c', 'import time; time.sleep(600)'])"),
        "--out",
        "out",
        cwd=tmp_path,
    )
    wait_until((tmp_path / "struck").exists)
    launcher = psutil.Process(running.pid)
    children = wait_until(lambda: len(found := launcher.children(recursive=True)) == 3 and found)
    [port] = [each.laddr for each in launcher.net_connections() if each.status == psutil.CONN_LISTEN]
    assert port.ip == "127.0.0.1"
    running.send_signal(getattr(signal, name))
    _, said = running.communicate(timeout=30)
    wait_until(lambda: all(map(is_gone, children)), 10)
    socket.create_server(tuple(port)).close()
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["status"] == "failed"
    if name != "SIGKILL":
        assert running.returncode == 1
        assert re.fullmatch(r"The run failed at time [0-9.]+: it was interrupted.\n", said)


def test_a_port_that_is_taken_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        for flags in (["run", "own-model", "--port", port], ["rti", "--listen", f"tcp://127.0.0.1:{port}"]):
            done = call(*flags, cwd=tmp_path)
            assert done.returncode == 2
            assert f"cannot listen on tcp://127.0.0.1:{port}" in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["run", "motor-factroy"], 'Did you mean "motor-factory"?'),
        (["run", "missing.yaml"], "missing.yaml: there is no such file"),
        (["run", "own-model", "--set", "rack"], "write NAME=VALUE"),
        (["run", "own-model", "--set", "rack=many"], 'The value is the one that you set for param "rack".'),
        (["run", "own-model", "--seed", "-1"], "0 or more"),
        (["run", "own-model", "--mode", "threads"], "inline"),
        (["init", "motor", "x"], "motor-factory"),
        (["federate", "own-model", "pres_shop"], 'Did you mean "press_shop"?'),
        (["federate", "own-model", "press_shop", "--rti", "nowhere"], "is not an address"),
        (["rti", "--listen", "tcp://0.0.0.0:0"], "--insecure"),
    ],
)
def test_bad_input_exits_with_2_before_anything_starts(tmp_path, flags, words):
    done = call(*flags, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
    assert "Traceback" not in done.stderr
    assert not list(tmp_path.iterdir())


def test_every_example_can_be_copied_out_and_checked(tmp_path):
    names = [line.split()[0] for line in command("examples").stdout.splitlines()]
    assert {"motor-factory", "three-station-line"} <= set(names)
    for name in names:
        assert call("init", name, "copy-" + name, cwd=tmp_path).returncode == 0
        facts = json_of(call("check", "copy-" + name, "--json", cwd=tmp_path))
        assert (facts["kind"], facts["name"]) == ("scenario", name)
        assert "until" in facts["params"]
    again = call("init", names[0], "copy-" + names[0], cwd=tmp_path)
    assert again.returncode == 2
    assert "would be lost" in again.stderr


@pytest.fixture
def rti():
    process = start("rti", "--listen", "tcp://127.0.0.1:0")
    yield re.search(r"tcp://[0-9.:]+[0-9]", process.stdout.readline())[0]
    process.terminate()
    process.communicate()


def test_federates_started_one_by_one_give_the_figures_of_a_run(tmp_path, rti):
    expected = cotakt.run("three-station-line", params={"until": 200}, mode="inline").kpis
    federates = {
        name: start("federate", "three-station-line", name, "--rti", rti, *SHORT, "--json") for name in expected
    }
    for name, process in federates.items():
        assert json.loads(process.communicate()[0])["kpis"] == {name: expected[name]}


def test_federates_started_with_different_settings_are_refused(server):
    flags = ["--rti", server.address]
    first = start("federate", "own-model", "press_shop", *flags)
    try:
        wait_until(lambda: server.core.federations)
        done = command("federate", "own-model", "paint_shop", *flags, "--set", "rack=9")
    finally:
        first.kill()
        first.communicate()
    assert done.returncode == 1
    assert 'buffer "blanks" is {"from": "press_shop", "to": "paint_shop", "capacity": 9' in done.stderr


def test_a_federate_hears_that_its_partner_was_killed(server):
    flags = ["--rti", server.address, "--set", "until=1e8"]
    victim, other = (start("federate", "own-model", name, *flags) for name in ("press_shop", "paint_shop"))
    wait_until(lambda: any(each.timekeeper.running for each in list(server.core.federations.values())))
    victim.kill()
    victim.communicate()
    _, said = other.communicate(timeout=30)
    assert other.returncode == 1
    assert '"press_shop" failed at time' in said


def test_a_failed_run_with_long_tables_keeps_its_rows_unmerged(tmp_path, monkeypatch):
    monkeypatch.setattr("cotakt.results.run_folder._FAILED_MERGE_SECONDS", -1)
    write(tmp_path / "model.py", "def f(federate): federate.record('kept'); 1 / 0")
    path = write_scenario(tmp_path, {"until": 1, "federates": {"f": {"model": "model:f"}}})
    said = call("run", path, "--mode", "inline", "--out", tmp_path / "out").stderr.splitlines()
    assert ("ZeroDivisionError" in said[0], "cut short" in said[-1]) == (True, True)
    assert "kept" in (tmp_path / "out" / "unmerged" / "0.csv").read_text()
