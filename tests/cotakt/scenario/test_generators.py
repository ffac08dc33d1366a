"""Warnings for federates that draw the same numbers, or that share a library's generator."""

import importlib
import os
import random
import sys
import textwrap

import numpy as np
import pytest

import cotakt
from cotakt.results import assembly
from cotakt.scenario.generator_origins import origin, source_of
from tests.helpers import as_campaign, write, write_scenario

SAME = '"a" and "b" draw the same random numbers'
SHARED = '"a" and "b" draw from or reseed "dice.{}", which inline federates share'
PRELUDE = """
import random
import numpy as np

def loop(f, draw):
    tally = f.tally("mean")
    while True:
        yield f.env.timeout(1)
        tally.add(float(draw()))
"""
DICE = """
import random
import numpy as np

rng = np.random.default_rng(1)
spare = random.Random(2)
late = None

class Cup:
    rng = random.Random(3)

def seed(number):
    global rng
    random.seed(number)
    rng = np.random.default_rng(number)

def roll():
    return rng.random()

def roll_late():
    global late
    late = late or random.Random(4)
    return late.random()
"""


@pytest.fixture
def dice(tmp_path_factory, monkeypatch):
    """An installed package that keeps generators in its module."""
    site = tmp_path_factory.mktemp("site")
    write(site / "dice.py", DICE)
    monkeypatch.syspath_prepend(site)
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
    yield
    sys.modules.pop("dice", None)


def scenario_of(folder, body, top="", names="ab"):
    federates = {name: {"model": "model:play"} for name in names}
    path = write_scenario(folder, {"until": 20, "federates": federates})
    function = textwrap.indent(textwrap.dedent(body), "    ")
    write(folder / "model.py", f"{PRELUDE}\n{textwrap.dedent(top)}\ndef play(f):\n{function}\n")
    return path


def run(folder, body, top="", names="ab", mode="inline"):
    result = cotakt.run(scenario_of(folder, body, top, names), mode=mode)
    assert result.status == "finished", result.error
    return result


def starts(result, *beginnings):
    return len(result.warnings) == len(beginnings) and all(map(str.startswith, result.warnings, beginnings))


MAKERS = ["random.Random({})", "np.random.default_rng({})", "np.random.RandomState({})"]
PLACES = {
    "module": ("rng = MAKE", "return loop(f, rng.random)"),
    "function": ("", "return loop(f, MAKE.random)"),
    "constructor": (
        "class Shop:\n    def __init__(self):\n        self.rng = MAKE",
        "shop = Shop()\nreturn loop(f, lambda: shop.rng.random())",
    ),
    "process that ends": ("", "rng = MAKE\nyield f.env.timeout(1)\nf.figure('x', rng.random())"),
    "later process": ("", "yield f.env.timeout(3)\nyield from loop(f, MAKE.random)"),
    "closure": ("def maker():\n    rng = MAKE\n    return lambda: rng.random()", "return loop(f, maker())"),
    "dropped": ("", "rng = MAKE\nreturn loop(f, [rng.random() for _ in range(30_000)].pop)"),
}


@pytest.mark.parametrize("maker", MAKERS)
@pytest.mark.parametrize("place", PLACES)
def test_generators_with_one_seed_are_found_wherever_they_are_made(tmp_path, place, maker):
    top, body = (text.replace("MAKE", maker.format(7)) for text in PLACES[place])
    result = run(tmp_path, body, top)
    assert result.kpis["a"] == result.kpis["b"]
    assert starts(result, SAME)
    assert "a seed of its own" in result.warnings[0]


@pytest.mark.parametrize(
    ("top", "body"),
    [
        ("random.seed(7)", "return loop(f, random.random)"),
        ("np.random.seed(7)", "return loop(f, np.random.random)"),
        ("", "random.seed('seven')\nreturn loop(f, random.random)"),
        ("", "np.random.seed(7)\nnp.random.random(300_000 if f.name == 'a' else 1)\nreturn loop(f, lambda: 0)"),
        ("", "yield f.env.timeout(2)\nrandom.seed(7)\nyield from loop(f, random.random)"),
        ("", "np.random.set_bit_generator(np.random.PCG64(7))\nreturn loop(f, np.random.random)"),
        as_campaign("from scipy import stats", "d = stats.expon()\nd.random_state = 7\nreturn loop(f, d.rvs)"),
        as_campaign("from scipy import stats", "return loop(f, list(stats.expon.rvs(size=30, random_state=7)).pop)"),
    ],
)
def test_other_ways_to_seed_alike(tmp_path, top, body):
    assert starts(run(tmp_path, body, top), SAME)


@pytest.mark.parametrize(
    ("top", "body"),
    [
        ("", "return loop(f, lambda: random.random() + np.random.random() + f.random(f.name).random())"),
        *(("", f"return loop(f, {maker.format('ord(f.name)')}.random)") for maker in MAKERS),
        *(("", f"rng = {maker.format('')}\nrng.random()\nreturn loop(f, rng.random)") for maker in MAKERS),
        *((f"rng = {maker.format(7)}", "return loop(f, rng.random if f.name == 'a' else int)") for maker in MAKERS),
        ("random.seed(7)", "return loop(f, random.random if f.name == 'a' else int)"),
        ("rng = random.Random(7)\nsizes = rng.random()", "return loop(f, rng.random if f.name == 'a' else int)"),
        ("rng = np.random.RandomState(7)", "rng.seed(ord(f.name))\nreturn loop(f, rng.random)"),
        ("random.seed(7)", "random.seed(int(f.random(f.name).integers(2**32)))\nreturn loop(f, random.random)"),
        ("", "return loop(f, np.random.default_rng(7).spawn(2)[f.name == 'a'].random)"),
        ("", "return loop(f, np.random.Generator(np.random.PCG64(7).jumped(ord(f.name))).random)"),
        ("", "return loop(f, np.random.Generator(np.random.PCG64(7).advance(ord(f.name) << 64)).random)"),
        ("", "return loop(f, np.random.Generator(np.random.Philox(7, counter=ord(f.name) << 128)).random)"),
        ("import tempfile", "return loop(f, lambda: len(tempfile.mktemp()))"),
        ("", "return loop(f, random.SystemRandom().random)"),
    ],
)
def test_no_false_alarm(tmp_path, top, body):
    assert run(tmp_path, body, top).warnings == []


def test_a_stream_of_cotakts_has_only_its_own_warning(tmp_path):
    assert starts(run(tmp_path, "return loop(f, f.random('x').random)"), '"a" and "b" all draw from the stream')


def test_only_those_with_the_same_seed_are_named(tmp_path):
    result = run(tmp_path, "return loop(f, random.Random(f.name == 'c').random)", names="acb")
    assert starts(result, SAME)


@pytest.mark.parametrize("maker", MAKERS)
def test_looking_changes_no_draw(tmp_path, maker):
    rng = eval(maker.format(7))
    expected = [rng.random() for _ in range(19)]
    result = run(tmp_path, "return loop(f, rng.random)", f"rng = {maker.format(7)}")
    assert result.kpis["b"]["mean"] == pytest.approx(sum(expected) / 19, rel=1e-12)
    assert sys.getprofile() is None


@pytest.mark.parametrize("draws", [1, 311, 312, 313, 624, 100_000])
@pytest.mark.parametrize(
    "make",
    [
        lambda: random.Random(0),
        lambda: random.Random(2**70 + 1),
        lambda: random.Random("press line"),
        lambda: np.random.RandomState(7),
        lambda: np.random.RandomState([1, 2, 3]),
        lambda: np.random.default_rng(7),
        lambda: np.random.Generator(np.random.PCG64DXSM(7)),
        lambda: np.random.Generator(np.random.MT19937(7)),
        lambda: np.random.Generator(np.random.SFC64(7)),
        lambda: np.random.Generator(np.random.Philox(7)),
    ],
)
def test_the_origin_is_the_same_after_any_number_of_draws(make, draws):
    rng = make()
    fresh = origin(source_of(rng), 0)
    [rng.random() for _ in range(draws)] if isinstance(rng, random.Random) else rng.random(draws)
    later = origin(source_of(rng), 400)
    assert (fresh.has_drawn, later.has_drawn, later.fingerprint) == (False, True, fresh.fingerprint)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("return loop(f, dice.roll)", [SHARED.format("rng")]),
        ("return loop(f, dice.rng.random)", [SHARED.format("rng")]),
        ("return loop(f, dice.Cup.rng.random)", [SHARED.format("Cup.rng")]),
        ("dice.roll_late()\nreturn loop(f, dice.roll_late)", [SHARED.format("late")]),
        ("dice.seed(ord(f.name))\nreturn loop(f, dice.roll if f.name == 'a' else int)", [SHARED.format("rng")]),
        ("dice.seed(7)\nreturn loop(f, random.random)", [SAME]),
        ("dice.seed(ord(f.name))\nreturn loop(f, random.random)", []),
        ("rng = dice.rng\nreturn loop(f, dice.roll if f.name == 'a' else lambda: id(rng))", []),
        ("return loop(f, dice.roll if f.name == 'a' else dice.spare.random)", []),
    ],
)
def test_a_librarys_generator_inline(tmp_path, dice, body, expected):
    result = run(tmp_path, body, "import dice")
    assert starts(result, *expected), result.warnings


def test_draws_of_the_caller_and_of_an_earlier_run_do_not_count(tmp_path, dice):
    importlib.import_module("dice").roll()
    random.seed(7)
    for drawer in "ab":
        body = f"return loop(f, dice.roll if f.name == '{drawer}' else random.random)"
        assert run(tmp_path, body, "import dice").warnings == []


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("return loop(f, dice.roll)", [SAME]),
        as_campaign("return loop(f, random.Random(7).random)", [SAME]),
        as_campaign("dice.seed(7)\nreturn loop(f, dice.roll)", [SAME]),
        as_campaign("dice.seed(ord(f.name))\nreturn loop(f, lambda: dice.roll() + random.random())", []),
    ],
)
def test_as_processes(tmp_path, dice, body, expected):
    result = run(tmp_path, body, "import dice", mode="processes")
    assert starts(result, *expected), result.warnings


def test_a_report_of_an_older_release_has_no_generators(tmp_path, monkeypatch):
    finished = assembly.finished

    def without_the_key(scenario, reports):
        del reports["a"]["generators"]
        return finished(scenario, reports)

    monkeypatch.setattr(assembly, "finished", without_the_key)
    assert starts(run(tmp_path, "return loop(f, random.Random(7).random)", names="cab"), '"c" and "b" draw the same')
