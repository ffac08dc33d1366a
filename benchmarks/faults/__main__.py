"""The fault campaign: each kind of disturbance must leave the motor factory's digest as it is.

Run it from the project's folder, as root for the partition: python -m benchmarks.faults [SEED]
"""

import random
import sys
import tempfile
from pathlib import Path

import cotakt
from benchmarks.faults import disturbances, namespaces
from benchmarks.faults.commands import command

SCENARIO, FEDERATES, COUNT = "motor-factory", ["housing", "supply", "assembly"], 50


def compose_file(folder: Path) -> Path:
    command("deploy", "compose", SCENARIO, "--out", folder / "deployed").check_returncode()
    return folder / "deployed" / "docker-compose.yml"


def main(seed: int) -> int:
    rng, expected, wrong = random.Random(seed), cotakt.run(SCENARIO, mode="inline").digest, 0
    print(f"seed {seed}; undisturbed digest {expected}")
    trials = {
        f"{COUNT} kills": lambda folder: disturbances.with_kills(folder, SCENARIO, {}, COUNT, rng),
        f"{COUNT} cut connections": lambda folder: disturbances.with_cuts(folder, SCENARIO, {}, COUNT, rng, FEDERATES),
        f"{COUNT} pauses": lambda folder: disturbances.with_pauses(folder, SCENARIO, {}, COUNT, rng),
    }
    if reason := namespaces.why_not():
        print(f"partitions: not run, as {reason}")
    for victim in [] if reason else [*FEDERATES, "rti"]:
        trials[f"{victim} cut off for 10 s"] = lambda folder, victim=victim: namespaces.with_partition(
            compose_file(folder), namespaces.install_wheel(folder), folder, SCENARIO, victim, 10, rng
        )
    for name, trial in trials.items():
        with tempfile.TemporaryDirectory() as folder:
            result = trial(Path(folder))
        wrong += result["digest"] != expected
        verdict = "the same digest" if result["digest"] == expected else f"DIFFERENT: {result['error']}"
        print(f"{name}: {verdict}, {len(result['warnings'])} restarts", flush=True)
    return wrong


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else random.randrange(10**6)))
