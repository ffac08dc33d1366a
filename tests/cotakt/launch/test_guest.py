"""Inline mode is a guest in its caller's process, and leaves it as it was."""

import contextlib
import decimal
import gc
import io
import json
import logging
import os
import random
import signal
import sys
import tempfile
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import cotakt
from tests.helpers import as_campaign, call, command, json_of, rows, start, write, write_scenario

SHOPS = """
import decimal, os, random, time

def maker(federate):
    out = federate.outbox("parts")
    while True:
        yield federate.env.timeout(random.expovariate(1.0))
        yield out.put(federate.env.now)

def user(federate):
    box, waits = federate.inbox("parts"), federate.tally("wait")
    while True:
        made = yield box.get()
        waits.add(federate.env.now - made)
        event = f"{decimal.Decimal(1000) / 7} at {time.localtime(0).tm_hour}"
        federate.record(event, detail=os.environ.get("SHOP", "") + " " + str(os.path.exists("marker")))
        yield federate.env.timeout(random.expovariate(1.1))
"""


def shops(folder, meddling="", on_import=""):
    """The maker does `meddling` as it starts. What the user records shows its environment and working folder."""
    federates = {"a": {"model": "model:meddler"}, "b": {"model": "shops:user"}}
    buffers = {"parts": {"from": "a", "to": "b", "capacity": 2}}
    path = write_scenario(folder, {"params": {"until": 20}, "buffers": buffers, "federates": federates})
    write(folder / "shops.py", SHOPS)
    (folder / "elsewhere").mkdir()
    write(
        folder / "model.py",
        "import ctypes, decimal, gc, io, logging, os, signal, sys, tempfile, threading, time, warnings, shops\n"
        f"ELSEWHERE = {str(folder / 'elsewhere')!r}\n{on_import}\n"
        f"def meddler(federate):\n    {meddling}\n    yield from shops.maker(federate)\n",
    )
    return path


def standing():
    os.umask(mask := os.umask(0))
    return {
        "folder": Path.cwd(),
        "variables": dict(os.environ),
        "streams": (sys.stdin, sys.stdout, sys.stderr, sys.stdout.closed, os.fstat(1).st_ino, os.fstat(2).st_ino),
        "handlers": [signal.getsignal(number) for number in signal.valid_signals()],
        "rest": (mask, sys.getrecursionlimit(), gc.isenabled(), list(sys.argv), list(sys.path), os.putenv),
        "more": (sys.stdout.encoding, sys.__stdout__.closed, decimal.getcontext().prec, time.localtime(0).tm_hour),
        "logging": (logging.root.level, list(logging.root.handlers), tempfile.gettempdir()),
        "warnings": list(warnings.filters),
        "random": random.getstate(),
    }


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    """As processes, where no federate can disturb another."""
    folder = tmp_path_factory.mktemp("undisturbed")
    (folder / "marker").touch()
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.setenv("SHOP", "ours")
        result = cotakt.run(shops(folder, "os.chdir(ELSEWHERE); os.environ['SHOP'] = 'theirs'"), out="out")
        assert {row["detail"] for row in rows(result)} == {"ours True"}
        return result.digest, (folder / "out" / "events.csv").read_bytes()


@pytest.mark.parametrize("is_on_import", [False, True])
@pytest.mark.parametrize(
    "meddling",
    [
        "os.chdir(ELSEWHERE)",
        "os.chdir(gone := tempfile.mkdtemp(dir=ELSEWHERE)); os.rmdir(gone)",
        "os.environ['SHOP'] = 'theirs'; os.environ['NEW'] = '1'",
        "os.environ.clear()",
        "os.environ = {'SHOP': 'theirs'}",
        "(helper := threading.Thread(target=os.environ.update, args=[{'SHOP': 'theirs'}])).start(); helper.join()",
        "os.environ['TZ'] = 'JST-9'; getattr(time, 'tzset', int)()",
        "decimal.getcontext().prec = 2",
        "assert isinstance(sys.stdout, io.TextIOBase); sys.stdout.reconfigure(encoding='utf-16')",
        "sys.__stdout__.close(); logging.basicConfig(force=True, level=1); tempfile.tempdir = ELSEWHERE",
        "sys.stdout = sys.stderr = open(os.devnull, 'w')",
        "sys.stdout = io.TextIOWrapper(sys.stdout.detach(), encoding='utf-8')",
        "sys.stdout.close(); sys.stderr.close(); sys.stdin.close()",
        "sys.stdout = os.fdopen(1, 'w')",
        "os.dup2(os.open(os.devnull, os.O_WRONLY), 1); os.close(2)",
        "[signal.signal(each, signal.SIG_IGN) for each in (signal.SIGINT, signal.SIGTERM)]",
        "warnings.simplefilter('error'); os.umask(0o777); sys.setrecursionlimit(400); gc.disable(); sys.argv.pop()",
    ],
)
def test_what_a_model_changes_reaches_no_partner_no_folder_and_no_caller(
    tmp_path, monkeypatch, undisturbed, meddling, is_on_import
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SHOP", "ours")
    Path("marker").touch()
    path = shops(tmp_path, *(("pass", meddling) if is_on_import else (meddling,)))
    before = standing()
    result = cotakt.run(path.name, mode="inline", out="out", report=False)
    gc.collect(0)
    assert standing() == before
    assert (result.digest, Path("out/events.csv").read_bytes()) == undisturbed
    assert (result.folder, cotakt.load("out").digest) == (Path("out"), result.digest)


def test_a_model_finds_its_own_changes_at_each_turn(tmp_path):
    meddling = """os.chdir(ELSEWHERE); os.environ["SHOP"] = "mine"; sys.stdout = own = io.StringIO()
    federate.figure("kept", lambda: (os.getcwd(), os.environ["SHOP"], sys.stdout) == (ELSEWHERE, "mine", own))"""
    assert cotakt.run(shops(tmp_path, meddling), mode="inline").kpis["a"] == {"kept": 1}


def test_a_variable_that_an_installed_library_sets_as_it_is_imported_stays(tmp_path, monkeypatch):
    (site := tmp_path / "site-packages").mkdir()
    write(site / "solver.py", "import os\nos.environ['SOLVER_HOME'] = 'here'")
    monkeypatch.syspath_prepend(site)
    monkeypatch.setenv("SOLVER_HOME", "unset")
    path = shops(tmp_path / "own", "assert os.environ['SOLVER_HOME'] == 'here'", "import solver")
    try:
        assert [cotakt.run(path, mode="inline").status for _ in range(2)] == ["finished"] * 2
    finally:
        del sys.modules["solver"]


def test_runs_in_several_threads_give_the_figures_of_the_same_runs_in_turn(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shops(tmp_path, "os.chdir(ELSEWHERE); os.environ['SHOP'] = 'theirs'; print('hello')")
    Path("marker").touch()

    def one(seed, mode="inline", out=None):
        return cotakt.run("scenario.yaml", seed=seed, mode=mode, params={"until": 300}, out=out, report=False).digest

    in_turn, before, interval = [one(seed) for seed in range(6)], standing(), sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    try:
        with ThreadPoolExecutor(4) as pool:
            modes, outs = ["inline", "processes", *["inline"] * 4], [f"out{seed}" for seed in range(6)]
            assert list(pool.map(one, range(6), modes, outs)) == in_turn
    finally:
        sys.setswitchinterval(interval)
    assert len(set(in_turn)) == 6
    assert [cotakt.load(out).digest for out in outs] == in_turn
    assert standing() == before


def test_a_caller_that_ends_its_own_redirection_during_a_run_has_its_stream_back(tmp_path, monkeypatch):
    meeting, before = threading.Barrier(2, timeout=60), sys.stdout
    monkeypatch.setattr(threading, "meeting", meeting, raising=False)
    path = shops(tmp_path, "threading.meeting.wait(); threading.meeting.wait()")
    with ThreadPoolExecutor() as pool:
        with contextlib.redirect_stdout(io.StringIO()):
            running = pool.submit(cotakt.run, path, mode="inline")
            meeting.wait()
        meeting.wait()
        running.result()
    assert sys.stdout is before


def test_a_model_may_wait_for_runs_of_its_own_in_other_threads(tmp_path):
    inner = shops(tmp_path / "inner", "pass")
    outer = shops(
        tmp_path / "outer",
        f"""with futures.ThreadPoolExecutor(2) as pool:
        for seed, each in enumerate(pool.map(lambda n: cotakt.run({str(inner)!r}, mode="inline", seed=n), range(3))):
            federate.figure(f"wait{{seed}}", each.kpis["b"]["wait"])""",
        "import cotakt\nfrom concurrent import futures",
    )
    result = cotakt.run(outer, mode="inline")
    assert list(result.kpis["a"].values()) == [
        cotakt.run(inner, mode="inline", seed=seed).kpis["b"]["wait"] for seed in range(3)
    ]
    assert result.kpis["b"] == cotakt.run(inner, mode="inline").kpis["b"]


@pytest.mark.skipif(sys.platform == "win32", reason="it prints through the C library of POSIX")
@pytest.mark.parametrize(
    "words",
    [
        "run --mode inline --no-report",
        as_campaign("run --no-report"),
        as_campaign("study --replications 1 --no-report"),
        as_campaign("compare"),
        as_campaign("check"),
    ],
)
def test_nothing_that_a_model_prints_is_lost_or_enters_the_json(tmp_path, words):
    noise = (
        "print('python'); os.write(1, b'descriptor\\n'); ctypes.CDLL(None).puts(b'library'); os.system('echo child')"
    )
    at_exit = "import atexit; atexit.register(print, 'at exit', file=sys.__stdout__)"
    in_turn = noise.replace("python", "Python").replace("library", "Library")
    name, *flags = words.split()
    done = command(name, shops(tmp_path, in_turn, f"{noise}; {at_exit}"), *flags, "--json", cwd=tmp_path)
    assert isinstance(json_of(done), dict)
    expected = {"python", "descriptor", "library", "child", "at exit", *("Python", "Library") * (name != "check")}
    assert set(done.stderr.splitlines()) == expected


@pytest.mark.campaign
@pytest.mark.skipif(sys.platform == "win32", reason="it needs preexec_fn")
@pytest.mark.parametrize("words", ["run", "study --replications 1"])
def test_nor_does_it_when_standard_error_is_closed(tmp_path, words):
    path = shops(tmp_path, "print('python'); os.write(1, b'descriptor')")
    running = start(*words.split(), path, "--json", "--no-report", cwd=tmp_path, preexec_fn=lambda: os.close(2))
    assert (json.loads(running.communicate()[0])["format"], running.returncode) == (1, 0)


@pytest.mark.campaign
@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot fork")
def test_a_models_fork_does_not_hide_the_crash_of_a_studys_worker(tmp_path):
    with pytest.raises(cotakt.StudyFailed, match="exit status 3"):
        cotakt.study(shops(tmp_path, "os._exit(3) if os.fork() else time.sleep(600)"), replications=1)


def test_a_model_in_the_running_script_is_refused_where_another_process_would_need_it(tmp_path, monkeypatch):
    monkeypatch.setattr(sys.modules["__main__"], "play", lambda federate: federate.figure("n", 1), raising=False)
    path = write_scenario(tmp_path, {"until": 1, "federates": {"a": {"model": "__main__:play"}}})
    assert cotakt.run(path, mode="inline").kpis == {"a": {"n": 1}}
    for call_with in (cotakt.run, cotakt.study):
        with pytest.raises(cotakt.InputError, match=r'"a" is "__main__:play", .* Move "play" into a file'):
            call_with(path, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_federate_that_runs_alone_keeps_its_folder_though_it_moves(tmp_path, server):
    path = write_scenario(tmp_path, {"until": 1, "federates": {"a": {"model": "model:play"}}})
    write(tmp_path / "model.py", "import os\ndef play(f):\n    os.chdir(os.sep); f.record('moved')")
    done = call("federate", path, "a", "--rti", server.address, "--out", "out", "--json", cwd=tmp_path)
    assert json.loads(done.stdout)["status"] == "finished"
    assert [row["event"] for row in cotakt.load(tmp_path / "out").table("events")] == ["moved"]
