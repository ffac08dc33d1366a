"""A script that runs the installed Cotakt, and writes what came of it: `outcomes.py SHARE FILE`.

SHARE is how much of its own `until` each example runs for.
"""

import hashlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import cotakt
from cotakt.examples import bundled
from cotakt.scenario import load

HERE = Path(__file__).parent
JAVA = "motor-factory-java"


def run(scenario, share=1, mode="inline", report=False):
    params = {"until": round(load(scenario).plan.end * share)} if share != 1 else {}
    result = cotakt.run(scenario, params=params, mode=mode, out=f"runs/{Path(scenario).stem}", report=report)
    tables = {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in sorted(result.folder.glob("*.csv"))}
    return {key: value for key, value in result.to_json().items() if key not in ("timing", "folder")} | tables


def command(*words):
    return subprocess.run([sys.executable, "-m", "cotakt", *words], capture_output=True, encoding="utf-8")


def outcomes(share):
    found = {name: run(name, share) for name in bundled() if name != JAVA}
    if shutil.which("javac"):
        # An outside simulator needs a socket, and takes five times as long.
        found[JAVA] = run(JAVA, share / 5, "processes")
    # Its costs add up to another last bit if they are summed in turn. Its report tries more libraries.
    found["crew.yaml"] = run(HERE / "crew.yaml", report=True)

    # Each of these goes wrong with an older openpyxl or typer.
    done = command("import", HERE / "hours.xlsx", "--out", "hours.yaml")
    assert done.returncode == 0, done.stderr
    found["hours.xlsx"] = run("hours.yaml")
    done = command("run")
    assert (done.returncode, "Missing argument" in done.stderr) == (2, True), done.stderr
    return found


if __name__ == "__main__":
    Path(sys.argv[2]).write_text(json.dumps(outcomes(float(sys.argv[1]))), "utf-8")
