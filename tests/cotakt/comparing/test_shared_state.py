"""What parts of a model share outside their links: their modules, their generators, and installed packages."""

import random

import numpy as np
import pytest

import cotakt
from tests.helpers import as_campaign, call, write

TALK = """
    {definition}
    def a(f):
        while True:
            yield f.env.timeout(1.5)
            {count} += 1
    def b(f):
        while True:
            yield f.env.timeout(1.25)
            f.record("seen", {count})
"""


@pytest.mark.parametrize(
    ("definition", "count", "name"),
    [
        ('shelf = {"stock": 0}', 'shelf["stock"]', "model.shelf"),
        as_campaign("class Job: made = 0", "Job.made", "model.Job.made"),
        as_campaign("import shop", "shop.stock", "shop.stock"),
    ],
)
def test_a_global_through_which_two_federates_talk(scenario, tmp_path, definition, count, name):
    write(tmp_path / "shop.py", "stock = 0")
    first = cotakt.compare(scenario(TALK.format(definition=definition, count=count), False)).first_difference
    assert (first.time, first.federate, first.plain, first.federation) == (2.5, "b", "'seen', 1", "'seen', 0")
    assert first.cause.startswith(f'The federates share a global (look at "{name}").')


def test_a_global_that_only_the_other_federate_sets(scenario):
    code = """
        def a(f):
            global rate
            rate = 2
        def b(f):
            yield f.env.timeout(1)
            yield f.env.timeout(rate)
    """
    first = cotakt.compare(scenario(code, False)).first_difference
    assert (first.time, first.federate, first.what) == (1, "b", "one run fails")
    assert first.cause.startswith("The federates share a global")


def test_modules_of_one_name_in_two_folders_are_not_shared(scenario, tmp_path):
    code = """
        import enum
        Kind, seen = enum.Enum("Kind", "A"), []
        def work(f):
            f.carry(Kind)
            seen.append((yield f.outbox("lane").put(Kind.A) if f.name == "a" else f.inbox("lane").get()))
            yield f.env.timeout(1)
            f.record("seen", len(seen), detail=int(Kind.A in seen))
    """
    for name in "ab":
        (tmp_path / name).mkdir()
        write(tmp_path / name / "own.py", code)
        write(tmp_path / name / f"of_{name}.py", "from own import work")
    keys = {name: {"model": f"of_{name}:work"} for name in "ab"}
    assert cotakt.compare(scenario("", keys=keys, path=["a", "b"]), mode="inline").equal


@pytest.mark.parametrize(
    ("at_import", "in_function", "draw", "expected"),
    [
        ("random.seed(7)", "", "random.random()", random.Random(7).random),
        ("rng = random.Random(7)", "", "rng.random()", random.Random(7).random),
        ("class Shop: draw = np.random.default_rng(7).random", "", "Shop.draw()", np.random.default_rng(7).random),
        as_campaign("def draw(rng=random.Random(7)): return rng.random()", "", "draw()", random.Random(7).random),
        ("rng = None", "global rng; rng = random.Random(7)", "rng.random()", random.Random(7).random),
        as_campaign("", "global federate; federate = f", "federate.random(f.name).random()", None),
        as_campaign("drawn = [random.random() for _ in range(3)]", "", "drawn[turn]", None),
        as_campaign("rng = random.Random(random.random())", "", "rng.random()", None),
    ],
)
def test_each_federate_has_its_own_draws(scenario, at_import, in_function, draw, expected):
    code = f"""
        import random, numpy as np
        {at_import}
        def a(f):
            {in_function}
            for turn in range(3):
                yield f.env.timeout(1, drawn_now := {draw})
            f.record("last", drawn_now)
            assert {expected and [expected() for _ in range(3)][-1]} in (None, drawn_now)
        b = a
    """
    assert cotakt.compare(scenario(code, False), mode="inline").first_difference is None


@pytest.mark.campaign
def test_a_package_that_inline_federates_share_and_processes_do_not(scenario):
    code = """
        import string
        def a(f):
            string.stock = 0
            yield f.env.timeout(1)
            string.stock = 5
            print("stocked")
            yield f.outbox("lane").put("note")
        def b(f):
            string.stock = 0
            yield f.inbox("lane").get()
            f.figure("stock", vars(string).pop("stock"))
    """
    assert call("compare", scenario(code), "--mode", "inline").returncode == 0
    done = call("compare", scenario(code))
    assert done.returncode == 1
    assert "b stock: 5 in plain SimPy, 0 in the federation" in done.stdout
    assert "equal inline, but not as processes" in done.stdout
