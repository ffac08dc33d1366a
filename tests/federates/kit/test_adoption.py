"""Environments of a model's own class."""

import pytest
import simpy

import cotakt
from federates.kit.adoption import adopting
from federates.kit.exact import ExactEnvironment
from tests.helpers import run_inline, write

MODEL = """
    import abc
    import simpy

    class World(simpy.Environment, abc.ABC):
        def __init__(self, stroke):
            super().__init__()
            self.stroke, self.strokes = stroke, 0

        def step(self):
            self.strokes += isinstance(self._queue[0][3], simpy.Timeout)
            super().step()

        {member}

    def press(env):
        while True:
            yield env.timeout(env.stroke)

    def shop(federate):
        with federate.as_environment():
            World(1)
            env = World(3)
        env.process(press(env))
        federate.figure("strokes", lambda: env.strokes)
"""


def run_with(folder, member):
    write(folder / "world.py", MODEL.format(member=member))
    return run_inline(folder, {"params": {"until": 10}, "federates": {"shop": {"model": "world:shop"}}})


@pytest.mark.parametrize("member", ["", "def mark(self, event): event.stamp = self.now"])
def test_a_class_keeps_its_own_attributes_and_methods(tmp_path, member):
    result = run_with(tmp_path, member)
    assert (result.kpis["shop"], list(result.warnings)) == ({"strokes": 3}, [])


@pytest.mark.parametrize(
    ("member", "name"),
    [
        ("def tick(self): pass", "tick"),
        ("def _move_to(self, place): pass", "_move_to"),
        ("def reset(self): self._steps = 0", "_steps"),
        ("def keep(this, letters): this._mail = letters", "_mail"),
        ("def halt(self): self.is_halted = True", "is_halted"),
    ],
)
def test_a_name_that_the_federate_needs_is_refused(tmp_path, member, name):
    with pytest.raises(cotakt.RunFailed, match=f'"World" has a "{name}", and so has a federate\'s environment'):
        run_with(tmp_path, member)


def test_a_run_method_that_is_passed_over_is_warned_of_once():
    class Seeded(simpy.Environment):
        def run(self, until):
            pass

    env, warnings = ExactEnvironment.create(None), []
    with adopting(env, env.begin_at, warnings.append):
        assert Seeded() is Seeded() is env
    (warning,) = warnings
    assert 'Seeded" has a run() of its own, which is never called' in warning
