"""`make bench`. Name parts to run only those: python -m benchmarks peers modes"""

import argparse
import importlib
import os
import platform

PARTS = ("peers", "modes", "scale", "starting", "growth")

parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Cotakt's speed, as ratios within one run.")
parser.add_argument("parts", nargs="*", metavar="PART", help=f"Of {', '.join(PARTS)}. By default, all.")
parser.add_argument("--runs", type=int, default=5, help="How many runs a median is taken of.")
arguments = parser.parse_args()
if not set(arguments.parts) <= set(PARTS) or arguments.runs < 1:
    parser.error(f"the parts are {', '.join(PARTS)}, and --runs is 1 or more")

print(f"{os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}; medians of {arguments.runs}")
for part in arguments.parts or PARTS:
    importlib.import_module(f"benchmarks.{part}").measure(arguments.runs)
