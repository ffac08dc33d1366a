"""How the time to import and run a plan grows with its tasks. The plans are random, with four shared resources."""

import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SIZES = (1_000, 10_000)
SHAPES = {"long: each task follows two of the 100 before it": 100, "wide: no links, so all wait at once": 0}


def write_plan(path: Path, size: int, reach: int) -> None:
    rng, lines = random.Random(size), ["id,duration,predecessors,resources"]
    for number in range(size):
        before = {rng.randrange(max(0, number - reach), number) for _ in range(2)} if number and reach else ()
        uses = ";".join(f"R{each}:{rng.randint(1, 10)}" for each in rng.sample(range(4), rng.randint(1, 4)))
        lines.append(f"t{number},{rng.randint(1, 10)},{';'.join(f't{each}' for each in before)},{uses}")
    path.write_text("\n".join(lines))


def seconds(*words: object) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "cotakt", *map(str, words)], check=True, capture_output=True)
    return time.perf_counter() - began


if __name__ == "__main__":
    capacities = [word for each in range(4) for word in ("--capacity", f"R{each}=30")]
    for shape, reach in SHAPES.items():
        times = []
        for size in SIZES:
            with tempfile.TemporaryDirectory() as folder:
                plan, scenario = Path(folder, "plan.csv"), Path(folder, "plan.yaml")
                write_plan(plan, size, reach)
                imported = seconds("import", plan, "--out", scenario, *capacities)
                times.append(seconds("run", scenario, "--out", Path(folder, "run")))
            print(f"{shape}; {size:,} tasks: import {imported:.1f} s, run {times[-1]:.1f} s", flush=True)
        print(f"  ten times the tasks take {times[1] / times[0]:.1f} times as long to run")
