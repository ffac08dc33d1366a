"""Exponential lines against exact Markov-chain values."""

import csv
import math
import statistics

import pytest

import cotakt
from tests.helpers import write_scenario

ROWS = 19
REPLICATIONS = 8
# Student's t for 7 degrees of freedom, two-sided, 0.0001: with some sixty checks, a sound model fails one time in 170.
T_LIMIT = 7.885


def assert_within_sampling_error(samples, exact, widest):
    error = statistics.stdev(samples) / math.sqrt(len(samples))
    assert abs(statistics.mean(samples) - exact) < T_LIMIT * error
    assert error < widest, "too noisy to show anything"


def exponential_line(rates, sizes):
    """One federate for each station, except that a buffer of 0 keeps its two stations together."""
    homes = [f"f{sum(size > 0 for size in sizes[:index])}" for index in range(len(rates))]
    federates = {home: {"model": "factory", "stations": {}} for home in homes}
    for index, rate in enumerate(rates):
        station = {"time": {"exponential": {"rate": rate}}}
        station |= {"input": f"b{index - 1}"} if index else {}
        station |= {"output": f"b{index}"} if index < len(sizes) else {}
        federates[homes[index]]["stations"][f"s{index}"] = station
    buffers = {f"b{i}": {"from": homes[i], "to": homes[i + 1], "capacity": size} for i, size in enumerate(sizes)}
    return {"until": 2600, "warmup": 200, "buffers": buffers, "federates": federates}, homes[-1]


@pytest.mark.parametrize("number", range(ROWS))
def test_a_line_has_its_exact_throughput_wip_and_blocking(tmp_path, corpus, number):
    with (corpus / "lines" / "exact_throughput.tsv").open() as file:
        table = list(csv.DictReader(file, delimiter="\t"))
    assert len(table) == ROWS
    row = table[number]
    scenario, last = exponential_line([*map(float, row["rates"].split(","))], [*map(int, row["buffers"].split(","))])
    path = write_scenario(tmp_path, scenario)
    runs = [cotakt.run(path, seed=100 * number + index, mode="inline").kpis for index in range(REPLICATIONS)]
    assert_within_sampling_error([run[last]["throughput"] for run in runs], float(row["throughput"]), 0.012)
    assert_within_sampling_error([run["f0"]["s0.blocked"] for run in runs], float(row["p_first_blocked"]), 0.012)
    wip = [sum(figures["wip"] for figures in run.values()) for run in runs]
    assert_within_sampling_error(wip, float(row["mean_wip_incl_stations"]), 0.3)


def test_the_bundled_line_takes_its_params():
    # With a third station that takes no time to speak of, this is the two-station line: (N + 2) / (N + 3).
    params = {"until": 2500, "rate3": 1000, "buffer1": 1}
    runs = [cotakt.run("three-station-line", params=params, seed=seed, mode="inline") for seed in range(REPLICATIONS)]
    assert_within_sampling_error([run.kpis["station3"]["throughput"] for run in runs], 3 / 4, 0.012)
