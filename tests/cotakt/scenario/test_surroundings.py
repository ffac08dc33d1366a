"""Whenever a federate's turn ends, it finds its generators and its modules as it left them."""

import random
import sys

import numpy as np
import pytest

import cotakt
from cotakt.scenario import generator_states, global_random, load
from cotakt.scenario.generators import Generators
from cotakt.scenario.global_random import GlobalRandom, callers_random_kept
from cotakt.scenario.user_modules import UserModules
from federates.binding.facilities import Facilities
from tests.helpers import write, write_scenario


@pytest.fixture(params=["copied", "through the libraries"])
def plan(request, monkeypatch):
    if request.param != "copied":
        monkeypatch.setattr(global_random, "TurnStates", generator_states.States)
    return load("own-model").plan


def draws(python, numpy):
    """Both kinds of normal numbers are made in pairs, so every other call leaves one waiting."""
    return python.gauss(0, 1), numpy.standard_normal(), python.getrandbits(3000), numpy.random(50).tolist()


def test_the_states_are_found_in_memory():
    assert generator_states.TurnStates is not generator_states.States


@pytest.mark.parametrize("bits", [None, np.random.PCG64, np.random.MT19937])
def test_federates_that_take_turns_draw_what_generators_of_their_own_would(plan, bits):
    federates = {seed: GlobalRandom(plan, f"f{seed}") for seed in (1, 2)}
    own = {1: (random.Random(1), np.random.RandomState(bits(1) if bits else 1))}
    own[2] = (random.Random(2), np.random.RandomState(2))
    with callers_random_kept():
        for seed, federate in federates.items():
            with federate:
                random.seed(seed)
                np.random.set_bit_generator(bits(1)) if bits and seed == 1 else np.random.seed(seed)
        for seed in [1, 2, 2, 1, 1, 1, 2] * 5:
            with federates[seed]:
                assert draws(random, np.random) == draws(*own[seed])
            draws(random, np.random)


def test_a_callers_own_bit_generator_is_kept_and_changes_no_result(tmp_path):
    path = write_scenario(tmp_path, {"until": 2, "federates": {"a": {"model": "model:play"}}})
    write(tmp_path / "model.py", "import numpy as np\ndef play(f):\n    f.figure('x', np.random.standard_normal())\n")
    usual, twin = cotakt.run(path, mode="inline").kpis, np.random.RandomState(np.random.PCG64(3))
    with callers_random_kept():
        np.random.set_bit_generator(np.random.PCG64(3))
        assert np.random.standard_normal() == twin.standard_normal()
        assert cotakt.run(path, mode="inline").kpis == usual
        assert np.random.standard_normal(3).tolist() == twin.standard_normal(3).tolist()


def test_a_folder_that_a_model_adds_to_the_path_is_there_in_its_later_turns_only(tmp_path):
    modules, before = UserModules([tmp_path]), list(sys.path)
    with modules:
        sys.path.append("more")
    assert sys.path == before
    with modules:
        assert sys.path == [str(tmp_path), *before, "more"]


def test_a_generator_is_found_though_the_turn_ended_before_it_was_made_and_dropped(tmp_path):
    def draw_and_drop():
        rng = random.Random(7)
        return rng.random()

    federate = Facilities.__new__(Facilities)
    vars(federate).update(name="a", plan=load("own-model").plan, _streams={})
    generators = Generators([tmp_path])
    # The global generators' origins are left out, and another test may have seeded them with 7 too.
    with callers_random_kept(), GlobalRandom(federate.plan, "a"):
        with generators:
            generators.begin(federate)
            generators.imported()
        assert sys.getprofile() is None
        with generators:
            draw_and_drop()
            assert [use["name"] for use in generators.uses()] == ["a random.Random"]
