"""`make versions`: do the examples come to the same on each Python that is installed, and with the lowest libraries?"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.versions import environments, pythons

_MOST_SHOWN = 40


def flattened(value, path=""):
    """Each number or text by its path, and as it is written, so that 1 is not 1.0 and a NaN equals itself."""
    if not (value and isinstance(value, dict | list)):
        return {path: repr(value)}
    inner = value.items() if isinstance(value, dict) else enumerate(value)
    return {name: text for key, each in inner for name, text in flattened(each, f"{path}/{key}".lstrip("/")).items()}


def differences(outcomes):
    """A line for each value that is not the same in all environments."""
    flat = {name: flattened(outcome) for name, outcome in outcomes.items()}
    for path in dict.fromkeys(path for values in flat.values() for path in values):
        seen = {name: values.get(path, "nothing") for name, values in flat.items()}
        if len(set(seen.values())) > 1:
            yield f"{path}: " + ", ".join(f"{text} on {name}" for name, text in seen.items())


def outcome(folder, python, wanted, share):
    folder.mkdir()
    python = environments.make(folder / "venv", python, *wanted)
    script = Path(__file__).with_name("outcomes.py")
    # Each has a hash seed of its own, so a result that hangs on the order of a set shows too.
    variables = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    words = [python, "-P", script, str(share), "outcomes.json"]
    done = subprocess.run(words, cwd=folder, env=variables, stderr=subprocess.PIPE, errors="replace")
    if done.returncode:
        sys.exit(f"{done.stderr}The examples have failed on Python {folder.name}.")
    return json.loads((folder / "outcomes.json").read_bytes())


def compare(share, scratch):
    environments.uv("build", "--wheel", "--python", sys.executable, "--out-dir", scratch, environments.ROOT)
    [wheel] = scratch.glob("*.whl")
    found = pythons.installed(pythons.candidates())
    wanted = {
        ".".join(map(str, version)): (python, [*environments.wheel_flags(version[:2]), wheel])
        for version, python in found.items()
    }
    if min(found)[:2] == pythons.OLDEST:
        lowest = [*environments.lowest_flags(scratch), wheel]
        wanted[f"{next(iter(wanted))} with the lowest libraries"] = (found[min(found)], lowest)
    if len(wanted) == 1:
        sys.exit(f"Nothing is compared, as only Python {next(iter(wanted))} is installed. Put another on PATH.")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        runs = {name: pool.submit(outcome, scratch / name, *each, share) for name, each in wanted.items()}
    return {name: run.result() for name, run in runs.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=0.1, help="how much of its own time each example runs for")
    with tempfile.TemporaryDirectory() as scratch:
        outcomes = compare(parser.parse_args().share, Path(scratch))
    print(f"Ran {', '.join(next(iter(outcomes.values())))}.")
    print(f"Compared Python {'; '.join(outcomes)}.")
    if lines := list(differences(outcomes)):
        sys.exit("\n".join([f"{len(lines)} values differ:", *lines[:_MOST_SHOWN]]))
    print("All digests, figures and tables are equal.")


if __name__ == "__main__":
    main()
