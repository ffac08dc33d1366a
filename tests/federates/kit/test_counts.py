"""Whole counts from distributions keep the mean."""

import itertools

import numpy as np
import pytest
from scipy import stats

from federates.kit import distributions


@pytest.mark.parametrize(
    "written",
    [
        *(0.3, 2.5, {"sequence": [0.4, 0.4, 1]}, {"empirical": [0.4, 10.4]}, {"normal": [0.6, 0.05]}),
        *({"uniform": [0, 0.4]}, {"exponential": 1}, {"triangular": [0, 0, 2]}, {"gamma": [0.1, 30]}),
    ],
    ids=str,
)
def test_the_remainder_is_carried(written):
    distribution = distributions.read(written, "day")
    draw, again = (distribution.sampler(np.random.default_rng(1)) for _ in range(2))
    counts = list(itertools.islice(distributions.counts(distribution, draw), 1000))
    assert min(counts) >= 0
    assert np.abs(np.cumsum(counts) - np.cumsum([again() for _ in counts])).max() <= 0.5 + 1e-9


@pytest.mark.parametrize(
    ("written", "exact"),
    [
        ({"uniform": [1, 6]}, stats.uniform(1, 5)),
        ({"triangular": [1, 2, 6]}, stats.triang(0.2, 1, 5)),
        ({"normal": [3, 1]}, stats.truncnorm(-3, np.inf, 3, 1)),
        ({"gamma": [9, 1 / 3 + 0.01]}, stats.gamma(9, scale=1 / 3 + 0.01)),
        ({"exponential": 7}, stats.expon(scale=7)),
        ({"pert": [20, 20, 40]}, stats.beta(1, 5, 20, 20)),
    ],
    ids=range(6),
)
def test_a_draw_is_rounded_by_itself_only_where_that_keeps_the_mean(written, exact):
    distribution = distributions.read(written, "day")
    assert list(itertools.islice(distributions.counts(distribution, lambda: 2.4), 3)) == [2, 2, 2]
    # The mean of a rounded variable is the sum of its chances to exceed 0.5, 1.5 and so on.
    assert exact.sf(np.arange(500) + 0.5).sum() == pytest.approx(exact.mean(), rel=0.002)
