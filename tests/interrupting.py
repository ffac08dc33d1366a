"""Runs a command many times, and sends each run Ctrl-C as it enters another of our functions.

    python -m tests.interrupting COUNT WORD...

Each run is a fork, which saves the time to start. It works in a numbered folder, and leaves its output there. The
last line that is printed lists, as JSON, each run's folder, function and exit status. The first is not interrupted.
"""

import atexit
import json
import os
import random
import signal
import sys
from collections import Counter
from pathlib import Path

from cotakt import cli, installation
from cotakt.api import runs, studies  # noqa: F401
from cotakt.cli import commands, progress  # noqa: F401
from cotakt.launch import inline, processes  # noqa: F401

OURS = tuple(str(installation.ROOT / package) for package in ("cotakt", *installation.PACKAGES))


def run(folder, words, target=None):
    """`target` is a function's name, and at which of its calls to strike."""
    Path(folder).mkdir()
    if pid := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    os.chdir(folder)
    for descriptor, name in ((1, "stdout"), (2, "stderr")):
        os.dup2(os.open(name, os.O_WRONLY | os.O_CREAT | os.O_APPEND), descriptor)
    calls = Counter()

    def trace(frame, event, value):
        code = frame.f_code
        # Before its handler is in place, the command is only a Python that is starting.
        if code.co_filename.startswith(OURS) and signal.getsignal(signal.SIGTERM):
            calls[name := f"{Path(code.co_filename).stem}.{code.co_qualname}"] += 1
            if target == (name, calls[name]):
                sys.settrace(None)
                signal.raise_signal(signal.SIGINT)

    if not target:
        atexit.register(lambda: Path("../calls.json").write_text(json.dumps(calls)))
    signal.alarm(60)
    sys.argv = ["cotakt", *words]
    sys.settrace(trace)
    return cli.main()


def main(count, *words):
    ends = [("0", None, run("0", words))]
    calls, chance = json.loads(Path("calls.json").read_text()), random.Random(1)
    # Most functions belong to the checks of a scenario, and the fewest to the start and the end of a run.
    rooms = ("modes", "processes", "inline", "run_folder", "page", "running", "server", "pools", "folder", "writing")
    first = [name for name in sorted(calls) if name.partition(".")[0] in rooms]
    chosen = chance.sample(first, min(len(first), int(count) // 2))
    chosen += chance.sample(sorted(calls), min(len(calls), int(count) - len(chosen)))
    for number, name in enumerate(chosen, 1):
        target = name, chance.choice([1, chance.randint(1, calls[name])])
        ends.append((str(number), target, run(str(number), words, target)))
    print(json.dumps(ends))


if __name__ == "__main__":
    main(*sys.argv[1:])
