"""Ctrl-C at any instant ends in one line, and in a folder that tells the truth.

COTAKT_INTERRUPTS sets how many instants each test tries.
"""

import json
import os
import random
import re
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest

import cotakt
from tests.cotakt.launch.shops import assert_truthful, busy_shops
from tests.helpers import ROOT, as_campaign, call, start, wait_until, write, write_scenario

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="they fork, and send signals")
INTERRUPTED = re.compile(
    r"(The command was interrupted\.|The run failed at time [0-9.e-]+: it was interrupted\."
    r'|The study was interrupted\.( To go on, give the same command with --out "out"\.)?)\n'
)


def interrupted_runs(folder, count, *words):
    command = [sys.executable, "-m", "tests.interrupting", str(count), *map(str, words), "--out", "out", "--json"]
    done = subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(ROOT)}, capture_output=True)
    assert done.returncode == 0, done.stderr
    for name, target, status in json.loads(done.stdout):
        printed, said = ((folder / name / each).read_text() for each in ("stdout", "stderr"))
        yield subprocess.CompletedProcess(target, status, printed, said), folder / name / "out"


@pytest.mark.parametrize(
    ("flags", "count"),
    [("--mode inline --no-report", 3), as_campaign("--mode inline", 16), as_campaign("--no-report", 8)],
)
def test_a_run_that_is_interrupted_in_any_of_our_functions(tmp_path, flags, count):
    count = int(os.environ.get("COTAKT_INTERRUPTS", count))
    (_, whole), *others = interrupted_runs(tmp_path, count, "run", busy_shops(tmp_path, 60), *flags.split())
    for done, folder in others:
        assert INTERRUPTED.fullmatch(done.stderr) if done.returncode else done.stderr == "", done
        assert_truthful(done, folder, whole)
        if "The run failed" in done.stderr:
            assert (folder / "events.csv").exists()
    assert {done.returncode for done, _ in others} <= {0, 1}
    assert any(done.returncode for done, _ in others)


@pytest.mark.campaign
def test_a_study_that_is_interrupted_in_any_of_our_functions_can_go_on(tmp_path):
    words = ["study", busy_shops(tmp_path), "--replications", 3, "--workers", 1, "--no-report"]
    (whole, _), *others = interrupted_runs(tmp_path, int(os.environ.get("COTAKT_INTERRUPTS", 4)), *words)
    for done, folder in others:
        assert INTERRUPTED.fullmatch(done.stderr) if done.returncode else done.stderr == "", done
        again = call(*words, "--out", folder, "--json")
        assert json.loads(again.stdout)["points"] == json.loads(whole.stdout)["points"]
    assert any(done.returncode for done, _ in others)


def catches_sigterm(pid):
    """That shows that the command has begun, as Python itself catches only Ctrl-C."""
    caught = re.search(r"SigCgt:\s*(\w+)", Path(f"/proc/{pid}/status").read_text())[1]
    return int(caught, 16) >> (signal.SIGTERM - 1) & 1


@pytest.mark.campaign
@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_command_that_is_interrupted_while_it_imports_its_libraries(tmp_path):
    words = ["run", busy_shops(tmp_path), "--mode", "inline", "--set", "until=1e8"]
    for number in range(int(os.environ.get("COTAKT_INTERRUPTS", 8))):
        running = start(*words, cwd=tmp_path)
        wait_until(partial(catches_sigterm, running.pid))
        time.sleep(random.Random(number).uniform(0, 0.7))
        running.send_signal(signal.SIGINT)
        said = running.communicate(timeout=60)[1]
        assert (running.returncode, bool(INTERRUPTED.fullmatch(said))) == (1, True), said


@pytest.mark.parametrize(
    "stubborn",
    [
        "press(); time.sleep(600)",
        "press()\n    while True: federate.record('spins')",
        "try: press(); time.sleep(600)\n    except BaseException: pass",
        "try: press(); time.sleep(600)\n    except BaseException: raise ValueError('bad luck')",
        "signal.signal(signal.SIGINT, signal.SIG_IGN)\n"
        "    for _ in range(3): time.sleep(0.11); yield federate.env.timeout(1)\n"
        "    press()",
    ],
)
def test_a_model_cannot_keep_a_caller_from_ctrl_c(tmp_path, stubborn):
    write(
        tmp_path / "model.py",
        "import signal, time\ndef press(): signal.raise_signal(signal.SIGINT)\n"
        f"def play(federate):\n    federate.record('began')\n    {stubborn}\n"
        "    while True: yield federate.env.timeout(1)",
    )
    path = write_scenario(tmp_path, {"until": 1e9, "federates": {"a": {"model": "model:play"}}})
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            cotakt.run(path, mode="inline", out=tmp_path / "out")
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    result = cotakt.load(tmp_path / "out")
    assert (result.status, result.error.message) == ("failed", "it was interrupted.")
    assert next(result._tables().rows("events"))["event"] == "began"


@pytest.mark.campaign
def test_the_processes_of_an_inline_model_end_with_the_command_and_say_nothing(tmp_path):
    model = """
        import multiprocessing, pathlib, subprocess, time

        def play(federate):
            pool = multiprocessing.get_context("fork").Pool(1)
            subprocess.Popen(["sleep", "600"], start_new_session=True)
            pathlib.Path(pool.apply(str, ["begun"])).touch()
            time.sleep(600)
    """
    write(tmp_path / "model.py", model)
    path = write_scenario(tmp_path, {"until": 1, "federates": {"a": {"model": "model:play"}}})
    running = start("run", path, "--mode", "inline", cwd=tmp_path, process_group=0)
    wait_until((tmp_path / "begun").exists)
    os.killpg(running.pid, signal.SIGINT)
    # The pipes close only when all who have them have ended.
    assert INTERRUPTED.fullmatch(running.communicate(timeout=60)[1])
