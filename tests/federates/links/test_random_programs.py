"""Random SimPy programs, split at random, against the same programs on one plain environment."""

import re

import pytest

from tests.federates.links.programs import RESOURCES, STORES, invent
from tests.federates.links.splitting import split, whole
from tests.helpers import as_campaign

QUICK = range(25)


def ties(result):
    return [warning for warning in result.warnings if warning.startswith("A tie")]


@pytest.mark.parametrize(
    ("seeds", "mode"),
    [
        (QUICK, "inline"),
        as_campaign(range(25, 150), "inline"),
        as_campaign(range(13), "processes"),
    ],
    ids=str,
)
def test_every_time_and_value_is_bit_equal(seeds, mode, tmp_path):
    for seed in seeds:
        program = invent(seed)
        assert split(program, tmp_path / str(seed), mode=mode)[0] == whole(program), f"seed {seed}"


@pytest.mark.parametrize("seeds", [range(12), as_campaign(range(12, 60))], ids=str)
def test_a_program_that_races_within_instants_is_bit_equal_or_warned(seeds, tmp_path):
    unwarned = 0
    for seed in seeds:
        program = invent(seed, is_hasty=True)
        traces, result = split(program, tmp_path / str(seed))
        if not ties(result):
            unwarned += 1
            assert traces == whole(program), f"seed {seed}"
    assert unwarned > len(seeds) / 2, "a warning that is always given says nothing"


def test_the_quick_programs_meet_in_every_way():
    programs = [invent(seed) for seed in QUICK]
    links = {(link["kind"], bool(link["delay"])) for program in programs for link in program["links"].values()}
    assert links == {(kind, delay) for kind in (*STORES, *RESOURCES, "container", "value") for delay in (False, True)}
    scales = [program["scale"] for program in programs]
    assert min(scales) <= 1e-8 < 1e8 <= max(scales)
    assert any(program["is_whole"] for program in programs)
    steps = "".join(step for program in programs for trace in whole(program).values() for step in trace)
    for outcome in ("'interrupted', 'site", r"'interrupted', \d", "'gave up'", "'not'"):
        assert re.search(outcome, steps), outcome
