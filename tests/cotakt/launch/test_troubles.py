"""A full or read-only disk, a file that is held open, and too few open files."""

import errno
import io
import itertools
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import cotakt
from tests.cotakt.launch.shops import assert_truthful, busy_shops
from tests.helpers import COTAKT, as_campaign, call, json_of, run_inline, start, write, write_scenario

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such limit")
WORDS = {
    errno.ENOSPC: "is full. Free some space",
    errno.EROFS: "is read-only. Choose",
    errno.EMFILE: 'oo many files are open. Raise the limit, as in "ulimit -n',
}


class Disk:
    """Below a folder, it refuses all changes from the `first` one on, or only those that `refuses` picks."""

    def __init__(self, monkeypatch, folder):
        self.folder, self.changes, self.refuses, self.error = folder, 0, lambda path: False, errno.ENOSPC
        for module, name, index in ((io, "open", 0), (os, "mkdir", 0), (os, "replace", 1)):
            monkeypatch.setattr(module, name, self._guarded(getattr(module, name), index))

    def fail(self, error, first, last=None):
        self.changes, self.error = 0, error
        self.refuses = lambda path: first <= self.changes <= (last or self.changes)

    def _guarded(self, act, index):
        def guarded(*arguments, **options):
            path, mode = arguments[index], options.get("mode", arguments[1] if arguments[1:] else "r")
            is_change = act.__name__ != "open" or mode.strip("bt") != "r"
            if is_change and not isinstance(path, int) and Path(path).absolute().is_relative_to(self.folder):
                self.changes += 1
                if self.refuses(Path(path)):
                    raise OSError(self.error, os.strerror(self.error), str(path))
            return act(*arguments, **options)

        return guarded


@pytest.fixture
def disk(tmp_path, monkeypatch):
    (tmp_path / "disk").mkdir()
    return Disk(monkeypatch, tmp_path / "disk")


def limited(limit, value, *words, cwd):
    import resource

    running = start(*words, cwd=cwd, preexec_fn=lambda: resource.setrlimit(getattr(resource, limit), value))
    printed, said = running.communicate(timeout=120)
    return subprocess.CompletedProcess((limit, value), running.returncode, printed, said)


@pytest.mark.parametrize("lasts", [True, as_campaign(False)])
def test_a_run_whose_disk_fails_at_any_one_of_its_writes(tmp_path, disk, lasts):
    words = ["run", busy_shops(tmp_path, 100), "--mode", "inline", "--json", "--out"]
    json_of(call(*words, whole := disk.folder / "whole"))
    ends = set()
    for first, error in zip(range(1, disk.changes + 1), itertools.cycle(WORDS)):
        disk.fail(error, first, None if lasts else first)
        done = call(*words, folder := disk.folder / str(first))
        disk.fail(error, -1, -1)
        # Nobody misses the room that is kept for the summary.
        assert WORDS[error] in done.stderr or not (lasts or done.returncode or done.stderr), done
        assert len(done.stderr.splitlines()) <= 2, done
        assert_truthful(done, folder, whole)
        ends.add((done.returncode, done.stdout and json.loads(done.stdout)["status"]))
        if done.returncode == 2:
            assert call(*words, folder, "--no-report").returncode == 0
    assert ends == {(2, ""), (1, "failed"), (1, "finished"), (0, "finished")}


@posix_only
@pytest.mark.parametrize(
    ("mode", "size"), [("inline", 20_000), *(as_campaign("processes", size) for size in (4_000, 20_000, 10**6))]
)
def test_a_run_whose_files_cannot_grow(tmp_path, mode, size):
    words = ["run", busy_shops(tmp_path, 400), "--json", "--out"]
    json_of(call(*words, whole := tmp_path / "whole", "--mode", "inline", "--no-report"))
    done = limited("RLIMIT_FSIZE", (size, size), *words, "out", "--mode", mode, cwd=tmp_path)
    assert '"ulimit -f" allows' in done.stderr.splitlines()[0]
    assert_truthful(done, tmp_path / "out", whole)
    assert done.returncode == (size < 10**6)
    if done.returncode:
        assert "ulimit -f" in cotakt.load(tmp_path / "out").error.message


@posix_only
@pytest.mark.campaign
def test_a_comparison_whose_traces_do_not_fit_the_disk_is_still_right(tmp_path):
    words = ["compare", busy_shops(tmp_path, 2000), "--mode", "inline", "--json"]
    assert json_of(limited("RLIMIT_FSIZE", (30_000, 30_000), *words, cwd=tmp_path)) == json_of(call(*words))


@pytest.mark.campaign
@pytest.mark.parametrize(("mode", "sizes"), [("inline", [4, 8, 40, 100, 200, 300, 1000]), ("processes", [40, 200])])
def test_a_run_on_a_disk_that_really_fills_up(tmp_path, mode, sizes):
    if not shutil.which("unshare") or subprocess.run(["unshare", "-m", "true"], capture_output=True).returncode:
        pytest.skip("a small disk of its own needs a mount namespace")
    words = ["run", busy_shops(tmp_path, 500), "--json", "--out"]
    json_of(call(*words, whole := tmp_path / "whole", "--mode", "inline", "--no-report"))
    script = 'mount -t tmpfs -o size=$0k tmpfs small && "$@"; status=$?; cp -r small/out $0 2> /dev/null; exit $status'
    (tmp_path / "small").mkdir()
    for size in sizes:
        command = ["unshare", "-m", "sh", "-c", script, str(size), *COTAKT, *words, "small/out", "--mode", mode]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.stderr.count(WORDS[errno.ENOSPC]) == 1, done
        assert_truthful(done, tmp_path / str(size), whole)
        if done.returncode != 2 and (error := cotakt.load(tmp_path / str(size)).error):
            assert WORDS[errno.ENOSPC] in error.message


def test_a_study_shows_its_results_whatever_cannot_be_written_and_goes_on_later(tmp_path, disk):
    words = ["study", busy_shops(tmp_path, 20), "--replications", 2, "--workers", 1, "--json", "--out", disk.folder]
    disk.fail(errno.ENOSPC, 5)
    first = call(*words)
    assert (first.returncode, first.stderr.count(WORDS[errno.ENOSPC])) == (1, 1)
    assert json.loads(first.stdout)["points"][0]["kpis"]["b"]["wait"]["n"] == 2
    disk.fail(errno.ENOSPC, -1, -1)
    second = json_of(call(*words, "--no-report"))
    assert second["points"] == json.loads(first.stdout)["points"]
    assert second["warnings"][0].startswith("1 replications are from the folder")

    # As Windows does it: a file that a spreadsheet has open can be neither replaced nor removed.
    table = disk.folder / "figures.csv"
    disk.error, disk.refuses = errno.EACCES, lambda path: path == table
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "unlink", disk._guarded(os.unlink, 0))
        third = call(*words, "--replications", 1)
    assert third.returncode == 1
    assert f'lacks the new "figures.csv", as "{table}" is open in another program, such as Excel' in third.stderr
    assert "figures.csv" in cotakt.load(disk.folder).warnings[0]
    assert cotakt.load(disk.folder).replications == 1


@pytest.mark.parametrize(
    "words",
    [
        "init own-model {out}",
        "export three-station-line station2 --out {out}",
        "tables {run} --out {out}",
        "tables {run} --out {out}/all.xlsx",
    ],
)
def test_a_command_that_cannot_write_says_so_and_can_be_given_again(tmp_path, disk, words):
    run = cotakt.run(busy_shops(tmp_path, 5), mode="inline", out=tmp_path / "run", report=False).folder

    def attempt(name):
        return call(*(word.format(out=disk.folder / name, run=run) for word in words.split()))

    assert attempt("whole").returncode == 0
    for first in range(1, disk.changes + 1):
        disk.fail(errno.ENOSPC, first)
        done = attempt(str(first))
        assert (done.returncode, done.stderr.count("\n"), WORDS[errno.ENOSPC] in done.stderr) == (2, 1, True), done
        disk.fail(errno.ENOSPC, -1, -1)
        assert attempt(str(first)).returncode == 0


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs Linux's full device")
@pytest.mark.parametrize("flags", [["--json"], as_campaign([])])
def test_output_to_a_full_disk_is_one_line_and_costs_no_folder(tmp_path, flags):
    command = [*COTAKT, "run", busy_shops(tmp_path, 5), "--mode", "inline", "--no-report", "--out", "out", *flags]
    with Path("/dev/full").open("wb") as full:
        done = subprocess.run(command, cwd=tmp_path, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n"), WORDS[errno.ENOSPC] in done.stderr) == (1, 1, True), done
    assert cotakt.load(tmp_path / "out").status == "finished"


def test_a_table_that_has_the_name_of_a_windows_device_is_found_under_that_name(tmp_path, monkeypatch):
    write(tmp_path / "model.py", "def play(federate): federate.row('aux', {'n': 1})")
    scenario = {"until": 1, "federates": {"a": {"model": "model:play"}}}
    with monkeypatch.context() as patch:
        patch.setattr("cotakt.results.json_and_csv.sys", SimpleNamespace(platform="win32"))
        folder = run_inline(tmp_path, scenario).folder
    assert sorted(path.name for path in folder.glob("*aux*")) == ["_aux.csv"]
    assert cotakt.load(folder).table("aux") == [{"federate": "a", "n": "1"}]


def ring(folder, size):
    """Each passes one item on in each minute."""
    write(
        folder / "ring.py",
        """
        def hop(federate, out, box):
            while True:
                yield federate.outbox(out).put(1)
                yield federate.inbox(box).get()
        """,
    )
    buffers = {f"b{n}": {"from": f"f{n}", "to": f"f{(n + 1) % size}", "delay": 1} for n in range(size)}
    settings = [{"out": f"b{n}", "box": f"b{(n - 1) % size}"} for n in range(size)]
    federates = {f"f{n}": {"model": "ring:hop", "settings": each} for n, each in enumerate(settings)}
    return write_scenario(folder, {"until": 3, "buffers": buffers, "federates": federates})


@posix_only
def test_more_federates_than_open_files_run_inline_and_are_refused_as_processes(tmp_path):
    words = ["run", ring(tmp_path, 40), "--no-report", "--json", "--out"]
    result = json_of(limited("RLIMIT_NOFILE", (24, 24), *words, "inline", "--mode", "inline", cwd=tmp_path))
    assert {row["stored"] for row in result["buffers"].values()} == {3}
    assert sum(row["event"] == "store" for row in cotakt.load(tmp_path / "inline").table("buffers")) == 120
    done = limited("RLIMIT_NOFILE", (48, 48), *words, "processes", cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert 'Raise the limit, as in "ulimit -n 4096", or use --mode inline' in done.stderr


@posix_only
@pytest.mark.campaign
def test_a_limit_that_may_be_raised_is_raised_and_a_study_makes_do_with_fewer_workers(tmp_path):
    path = ring(tmp_path, 3)
    assert json_of(limited("RLIMIT_NOFILE", (12, 64), "run", path, "--json", cwd=tmp_path))["status"] == "finished"
    words = ["study", busy_shops(tmp_path, 5), "--replications", 12, "--workers", 12, "--json", "--no-report"]
    assert (
        json_of(limited("RLIMIT_NOFILE", (24, 24), *words, cwd=tmp_path))["points"][0]["kpis"]["b"]["wait"]["n"] == 12
    )
