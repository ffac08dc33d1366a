"""How the time to import and run a plan grows with its tasks. The plans are random, and their tasks share resources."""

import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SIZES = (1_000, 10_000)
SHAPES = {
    "long: each task follows two of the 100 before it, 4 resources": (100, 4),
    "wide: no links, so all wait at once, 4 resources": (0, 4),
    "wide, 30 resources": (0, 30),
}


def write_plan(path: Path, size: int, reach: int, resources: int) -> None:
    rng, lines = random.Random(size), ["id,duration,predecessors,resources"]
    for number in range(size):
        before = {rng.randrange(max(0, number - reach), number) for _ in range(2)} if number and reach else ()
        uses = ";".join(f"R{each}:{rng.randint(1, 10)}" for each in rng.sample(range(resources), rng.randint(1, 4)))
        lines.append(f"t{number},{rng.randint(1, 10)},{';'.join(f't{each}' for each in before)},{uses}")
    path.write_text("\n".join(lines))


def seconds(*words: object) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "cotakt", *map(str, words)], check=True, capture_output=True)
    return time.perf_counter() - began


if __name__ == "__main__":
    for shape, (reach, resources) in SHAPES.items():
        capacities = [word for each in range(resources) for word in ("--capacity", f"R{each}=30")]
        times = []
        for size in SIZES:
            with tempfile.TemporaryDirectory() as folder:
                plan, scenario = Path(folder, "plan.csv"), Path(folder, "plan.yaml")
                write_plan(plan, size, reach, resources)
                imported = seconds("import", plan, "--out", scenario, *capacities)
                times.append(seconds("run", scenario, "--out", Path(folder, "run")))
            print(f"{shape}; {size:,} tasks: import {imported:.1f} s, run {times[-1]:.1f} s", flush=True)
        print(f"  ten times the tasks take {times[1] / times[0]:.1f} times as long to run")
