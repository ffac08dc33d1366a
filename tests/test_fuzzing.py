"""The fuzzer's seeds, which keep its targets working, and the inputs with which it has broken something."""

import pytest

from tests import fuzzing


@pytest.mark.parametrize(("target", "seeds"), fuzzing.SEEDS.items(), ids=lambda each: getattr(each, "__name__", ""))
def test_no_seed_or_part_of_one_raises_an_error_that_is_not_ours(target, seeds):
    for seed in seeds:
        for end in range(len(seed), 0, -len(seed) // 7):
            assert target(seed[:end]) is None
