"""`make bench`. Name parts, or single workloads, to run only those: python -m benchmarks peers line.waits"""

import argparse
import importlib
import os
import platform
import tempfile
from pathlib import Path

from benchmarks.medians import Trial

PARTS = ("line", "rivals", "modes", "peers", "scale", "memory", "starting", "growth")


def workloads_of(part):
    return {f"{part}.{each.__name__}": each for each in importlib.import_module(f"benchmarks.{part}").WORKLOADS}


def main():
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks", description="Cotakt's speed, as ratios within one run."
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"Of {', '.join(PARTS)}; or PART.WORKLOAD.")
    parser.add_argument("--runs", type=int, default=5, help="How many runs a median is taken of.")
    parser.add_argument("--length", type=float, default=1, help="A factor for the runs' lengths, for a quick look.")
    parser.add_argument("--list", action="store_true", help="Only name the workloads.")
    arguments = parser.parse_args()
    if arguments.runs < 1 or not 0.01 <= arguments.length <= 100:
        parser.error("--runs is 1 or more, and --length is from 0.01 to 100")

    chosen = {}
    for name in arguments.parts or PARTS:
        if (part := name.partition(".")[0]) not in PARTS:
            parser.error(f'there is no part "{part}". The parts are {", ".join(PARTS)}')
        try:
            known = workloads_of(part)
        except ModuleNotFoundError as error:
            parser.error(f'the part "{part}" needs {error.name}. Install it with: pip install ".[bench]"')
        if name != part and name not in known:
            parser.error(f'there is no workload "{name}". That part has {", ".join(known)}')
        chosen |= known if name == part else {name: known[name]}
    if arguments.list:
        print(*chosen, sep="\n")
        return

    machine = f"{os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"
    print(f"{machine}; medians of {arguments.runs}" + f"; lengths times {arguments.length}" * (arguments.length != 1))
    for workload in chosen.values():
        with tempfile.TemporaryDirectory() as folder:
            workload(Trial(arguments.runs, Path(folder), arguments.length))


if __name__ == "__main__":
    main()
