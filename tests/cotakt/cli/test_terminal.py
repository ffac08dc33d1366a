"""Runs on a real pseudo-terminal: what stays on its screen, and what happens when it is held."""

import contextlib
import os
import re
import subprocess
import sys

import pytest

import cotakt
from tests.helpers import COTAKT, as_campaign, wait_until, write, write_scenario

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such terminals")
CHATTY = """
    import ctypes, multiprocessing, os, sys, time

    def play(federate):
        if "inline" in sys.argv:
            multiprocessing.get_context("fork").Process(target=time.sleep, args=[600], daemon=True).start()
        for number in range(3):
            time.sleep(0.12)
            print("python", number, sys.stdout.isatty(), flush=True)
            yield federate.env.timeout(1)
            os.write(2, b"half of ")
            time.sleep(0.12)
            yield federate.env.timeout(1)
            os.write(2, b"%d\\n" % number)
        # More than a terminal takes at once, from a library that lets no other thread run meanwhile.
        ctypes.PyDLL(None).write(1, text := b"native\\n" * 20_000, len(text))
"""


@contextlib.contextmanager
def on_terminal(folder, *words, stdout=None):
    far, near = os.openpty()
    size = {"TERM": "xterm", "COLUMNS": "100", "LINES": "50"}
    with os.fdopen(far, "r+b", 0) as terminal:
        with os.fdopen(near, "wb"):
            command = [*COTAKT, *map(str, words), "--no-report", "--out", "out"]
            running = subprocess.Popen(command, cwd=folder, env=os.environ | size, stdout=stdout or near, stderr=near)
        try:
            yield running, terminal
        finally:
            running.kill()
            running.wait()


def screen(terminal, written=b""):
    """Its lines, once all who write to it have ended."""
    with contextlib.suppress(OSError):
        while more := terminal.read(2**16):
            written += more
    lines, row = [""], 0
    for piece in re.findall(r"\x1b\[[0-9;?]*[A-Za-z]|\r*\n|[^\x1b\r\n]+", written.decode()):
        if piece.endswith("\n"):
            row += 1
            lines += [""] * (row == len(lines))
        elif piece == "\x1b[1A":
            row -= 1
        elif piece == "\x1b[2K":
            lines[row] = ""
        elif not piece.startswith("\x1b"):
            lines[row] += piece
    return lines


def chatty(folder):
    write(folder / "model.py", CHATTY)
    return write_scenario(folder, {"until": 7, "federates": {"shop": {"model": "model:play"}}})


@pytest.mark.parametrize("words", ["run --mode inline", as_campaign("run"), as_campaign("study --replications 1")])
def test_all_that_a_model_prints_stays_above_the_bars(tmp_path, words):
    with on_terminal(tmp_path, *words.split(), chatty(tmp_path)) as (running, terminal):
        lines = [line for line in screen(terminal) if not line.startswith("Running")]
        assert running.wait() == 0
    printed = [line for number in range(3) for line in (f"python {number} True", f"half of {number}")]
    printed += ["native"] * 20_000
    assert lines[: len(printed)] == printed
    bar, *results = lines[len(printed) :]
    assert re.match(r"shop .* 100% 7 min|.* 1/1 runs", bar)
    assert "━" not in "".join(results)


@pytest.mark.campaign
def test_nothing_is_erased_where_the_output_goes_through_a_pipe(tmp_path):
    with on_terminal(tmp_path, "run", chatty(tmp_path), stdout=subprocess.PIPE) as (running, terminal):
        assert running.communicate()[0].count(b"native") == 20_000
        assert b"\x1b[2K" not in terminal.read(2**16)


@pytest.mark.parametrize("mode", ["inline", as_campaign("processes")])
def test_a_run_goes_on_while_its_terminal_is_held(tmp_path, mode):
    with on_terminal(tmp_path, "run", "own-model", "--set", "until=3000", "--mode", mode) as (running, terminal):
        written = b""
        while "━".encode() not in written:
            written += terminal.read(2**16)
        terminal.write(b"\x13")
        wait_until(lambda: (tmp_path / "out" / "events.csv").exists() and not (tmp_path / "out" / "unmerged").exists())
        assert running.poll() is None
        terminal.write(b"\x11")
        lines = screen(terminal, written)
        assert running.wait() == 0
    assert f"Digest: {cotakt.load(tmp_path / 'out').digest}" in lines
