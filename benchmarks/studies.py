"""The rate of a study with two workers over that with one, and the size of a report of a run ten times as long."""

import statistics
import tempfile
import time

import cotakt


def seconds(workers: int) -> float:
    began = time.perf_counter()
    cotakt.study("motor-factory", replications=8, params={"until": "2 d"}, workers=workers)
    return time.perf_counter() - began


if __name__ == "__main__":
    pairs = [(seconds(1), seconds(2)) for _ in range(3)]
    one, ratio = statistics.median(pair[0] for pair in pairs), statistics.median(a / b for a, b in pairs)
    print(f"8 replications take {one:.1f} s on one worker; two have {ratio:.2f} times the rate", flush=True)
    for until in ("5 d", "50 d"):
        with tempfile.TemporaryDirectory() as folder:
            result = cotakt.run("motor-factory", params={"until": until}, mode="inline", out=folder)
            print(f"the report of {until}: {(result.folder / 'report.html').stat().st_size / 1e6:.1f} MB")
