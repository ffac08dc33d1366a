"""Copies of what the release stored, and ways to run commands on them."""

import contextlib
import csv
import json
import re
import shutil
import subprocess
from pathlib import Path

from typer.testing import CliRunner

import cotakt
from cotakt.cli.commands import app
from tests.helpers import ROOT, start

STORED = ROOT / "tests" / "stored" / "bf3be11"
RUNS = sorted(f"runs/{path.name}" for path in (STORED / "runs").iterdir())
STUDIES = sorted(f"studies/{path.name}" for path in (STORED / "studies").iterdir())


def copy_of(name, into):
    """A stored folder as its user would find it after an upgrade, with the models that it names beside it."""
    for part in {"models", name}:
        shutil.copytree(STORED / part, into / part, dirs_exist_ok=True)
    places = {"/srv/stored/site": Path(cotakt.__file__).parents[1], "/srv/stored": into}
    for path in (into / name).glob("scenario.yaml"):
        text = re.sub("|".join(places), lambda found: places[found[0]].as_posix(), path.read_text("utf-8"))
        path.write_text(text, "utf-8")
    for path in (into / name).glob("*.key"):
        # Git keeps no such mode.
        path.chmod(0o600)
    return into / name


def on_ticks(folder):
    """Give users' functions the clock that they had in the release, as a user who wants its very numbers would."""
    with (folder / "scenario.yaml").open("a", encoding="utf-8") as file:
        file.write("\nclock: ticks\n")
    return folder


def stored_json(name):
    return json.loads((STORED / name).read_text("utf-8"))


def summary_of(name):
    return stored_json(f"{name}/summary.json")


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def csv_tables(folder):
    return {path.stem: csv_rows(path) for path in folder.glob("*.csv")}


def cli(*words, status=0):
    """The command in this process, which saves the second that a new one takes to start."""
    done = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def cli_json(*words, status=0):
    return json.loads(cli(*words, "--json", status=status).stdout)


@contextlib.contextmanager
def running(*words, **options):
    process = start(*words, **options)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.communicate(timeout=30)
        except subprocess.TimeoutExpired:
            process.kill()
            process.communicate()


def port_of(process):
    """The port that an RTI, an adapter or a console says that it has taken."""
    for line in process.stdout:
        if found := re.search(r"127\.0\.0\.1:(\d+)", line):
            return int(found[1])
    raise AssertionError(process.stderr.read())
