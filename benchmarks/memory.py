"""Peak memory of the motor factory over one length of run and over ten times that length."""

import contextlib
import subprocess
import sys
import tempfile
import time

import psutil

DAYS = (2, 20)


def peak_mebibytes(mode: str, days: int) -> float:
    """The sum of the peak resident memory of the launcher and of each federate's process."""
    peaks: dict[int, int] = {}
    with tempfile.TemporaryDirectory() as folder:
        flags = ["motor-factory", "--mode", mode, "--set", f"until={days} d", "--out", folder]
        run = psutil.Popen([sys.executable, "-m", "cotakt", "run", *flags], stdout=subprocess.DEVNULL)
        while run.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                for process in (run, *run.children()):
                    # Until it has started its own program, a child shows its parent's memory.
                    if process is run or "cotakt.launch.child" in process.cmdline():
                        peaks[process.pid] = max(peaks.get(process.pid, 0), process.memory_info().rss)
            time.sleep(0.05)
    if run.returncode:
        sys.exit("The run failed.")
    return sum(peaks.values()) / 2**20


if __name__ == "__main__":
    for mode in ("inline", "processes"):
        short, long = (peak_mebibytes(mode, days) for days in DAYS)
        print(f"{mode}: {short:.1f} MiB over {DAYS[0]} days, {long:.1f} MiB over {DAYS[1]}: ratio {long / short:.3f}")
