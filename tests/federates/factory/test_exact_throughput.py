"""Exponential lines against exact Markov-chain values."""

import csv
import math
import statistics

import pytest

import cotakt
from tests.federates.factory import markov
from tests.helpers import as_campaign, write_scenario

# The stations' rates, and the sizes of the buffers between them.
LINES = [
    ([1, 1], [0]),
    ([1, 1], [1]),
    ([1, 1], [2]),
    ([1, 1], [5]),
    ([1, 1, 1], [0, 0]),
    ([1, 1, 1], [1, 1]),
    ([1, 1, 1], [2, 2]),
    ([1, 1, 1], [5, 5]),
    ([1, 1, 1, 1], [0, 0, 0]),
    ([1, 1, 1, 1], [1, 1, 1]),
    ([1, 1, 1, 1], [2, 2, 2]),
    ([1, 1, 1, 1], [5, 5, 5]),
    ([1, 1, 1, 1, 1], [0, 0, 0, 0]),
    ([1, 1, 1, 1, 1, 1], [0, 0, 0, 0, 0]),
    ([1, 2], [1]),
    ([1, 0.8, 1.2], [2, 1]),
    ([1.2, 0.8, 1], [1, 2]),
    ([1, 1.25, 0.8, 1], [1, 0, 3]),
    ([0.92081, 1.20773, 0.92081], [0, 0]),
]
FULL_LENGTH = 2400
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
    return {"buffers": buffers, "federates": federates}, homes[-1]


def check_line(folder, number, warmup, length):
    rates, sizes = LINES[number]
    scenario, last = exponential_line(rates, sizes)
    path = write_scenario(folder, scenario | {"until": warmup + length, "warmup": warmup})
    runs = [cotakt.run(path, seed=100 * number + index, mode="inline").kpis for index in range(REPLICATIONS)]
    exact = markov.solve(rates, sizes)
    # The noise in a mean over time falls with the root of the run's length.
    noise = math.sqrt(FULL_LENGTH / length)
    assert_within_sampling_error([run[last]["throughput"] for run in runs], exact.throughput, 0.012 * noise)
    assert_within_sampling_error([run["f0"]["s0.blocked"] for run in runs], exact.first_blocked, 0.012 * noise)
    wip = [sum(figures["wip"] for figures in run.values()) for run in runs]
    assert_within_sampling_error(wip, exact.wip, 0.3 * noise)


@pytest.mark.campaign
@pytest.mark.parametrize("number", range(len(LINES)))
def test_a_line_has_its_exact_throughput_wip_and_blocking(tmp_path, number):
    check_line(tmp_path, number, 200, FULL_LENGTH)


@pytest.mark.parametrize("number", range(0, len(LINES), 6))
def test_a_line_has_them_in_a_short_run_too(tmp_path, number):
    rates, sizes = LINES[number]
    # A line with more places takes longer to forget that it began empty.
    check_line(tmp_path, number, 8 * (len(rates) + sum(sizes)), FULL_LENGTH // 10)


@pytest.mark.parametrize("size", [0, 1, 2, 7])
@pytest.mark.parametrize(("first", "second"), [(1, 1), (1, 2), (1.5, 0.4)])
def test_the_chain_gives_the_closed_form_for_two_stations(first, second, size):
    # Count the parts that the first station has finished and the second has not. They form an M/M/1 queue with
    # room for those in the buffer, one in service, and one that blocks the first station.
    weights = [(first / second) ** count for count in range(size + 3)]
    shares = [weight / sum(weights) for weight in weights]
    wip = sum(count * share for count, share in enumerate(shares)) + 1 - shares[-1]
    assert markov.solve([first, second], [size]) == pytest.approx((second * (1 - shares[0]), wip, shares[-1]))


def test_the_chain_gives_the_values_of_the_corpus(corpus):
    with (corpus / "lines" / "exact_throughput.tsv").open() as file:
        table = list(csv.DictReader(file, delimiter="\t"))
    assert [tuple([*map(float, row[key].split(","))] for key in ("rates", "buffers")) for row in table] == LINES
    for row, line in zip(table, LINES, strict=True):
        listed = [float(row[key]) for key in ("throughput", "mean_wip_incl_stations", "p_first_blocked")]
        assert markov.solve(*line) == pytest.approx(listed, abs=1e-6)


@pytest.mark.parametrize("until", [250, as_campaign(2500)])
def test_the_bundled_line_takes_its_params(until):
    # With a third station that takes no time to speak of, this is the two-station line: (N + 2) / (N + 3).
    params = {"until": until, "rate3": 1000, "buffer1": 1}
    runs = [cotakt.run("three-station-line", params=params, seed=seed, mode="inline") for seed in range(REPLICATIONS)]
    assert_within_sampling_error(
        [run.kpis["station3"]["throughput"] for run in runs], 3 / 4, 0.012 * math.sqrt(2500 / until)
    )
