"""Environments of a model's own class."""

import textwrap

import pytest
import simpy

import cotakt
from federates.kit.adoption import adopting
from federates.kit.exact import ExactEnvironment
from tests.helpers import rows, run_inline, write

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


def test_a_run_method_that_is_passed_over_is_warned_of():
    class Seeded(simpy.Environment):
        def run(self, until):
            pass

    env, warnings = ExactEnvironment.create(0, None), []
    with adopting(env, env.begin_at, warnings.append):
        assert Seeded() is simpy.Environment() is env
    (warning,) = warnings
    assert 'Seeded" has a run() of its own, which is never called' in warning


def run_shop(folder, code, names=("shop",)):
    write(folder / "world.py", "import simpy\n" + textwrap.dedent(code))
    return run_inline(folder, {"until": 10, "federates": {name: {"model": f"world:{name}"} for name in names}})


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("Line().process(each for each in ()), Line()", 'a second environment of a class of its own, "Line"'),
        ("simpy.Environment(6), simpy.Environment()", "starts at 0, and has one that starts at 6"),
        ("simpy.Environment(6), simpy.Environment(8)", "starts at 8, and has one that starts at 6"),
        ("simpy.Environment().post = []", 'sets "env.post"'),
    ],
)
def test_what_one_environment_cannot_be_is_refused(tmp_path, statement, words):
    code = f"""
        class Line(simpy.Environment): pass
        def shop(federate):
            with federate.as_environment():
                {statement}
    """
    with pytest.raises(cotakt.RunFailed, match=words):
        run_shop(tmp_path, code)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("own.process(press(own))", ['in which "press" never ran']),
        ("own.now", ["whose clock never ran"]),
        ("own.process(press(own)), own.run(5)", []),
    ],
)
def test_an_environment_that_never_runs_is_warned_of_whenever_it_is_made(tmp_path, statement, words):
    code = f"""
        def press(env):
            yield env.timeout(1)
        def shop(federate):
            yield federate.env.timeout(2)
            own = simpy.Environment()
            {statement}
    """
    warnings = run_shop(tmp_path, code).warnings
    assert [part in warning for part, warning in zip(words, warnings, strict=True)] == [True] * len(words)


def test_a_wait_inside_the_context_does_not_hold_for_another_federate(tmp_path):
    code = """
        def shop(federate):
            with federate.as_environment():
                yield federate.env.timeout(5)
                federate.figure("is_own", simpy.Environment() is federate.env)
        def office(federate):
            yield federate.env.timeout(1)
            trial = simpy.Environment()
            trial.run(4)
            federate.figure("trial", trial.now)
    """
    assert run_shop(tmp_path, code, ("shop", "office")).kpis == {"shop": {"is_own": 1}, "office": {"trial": 4}}


def test_a_second_environment_of_a_class_is_warned_of_if_the_first_has_no_process(tmp_path):
    code = """
        class Line(simpy.Environment): pass
        def shop(federate):
            with federate.as_environment():
                Line(), Line().timeout(1)
    """
    [warning] = run_shop(tmp_path, code).warnings
    assert "the two are the same object" in warning


QUEUEING = """
    import heapq
    def work(env, seen):
        step = env.step
        env.step = lambda: (seen.append(env._queue[0][:3]), step())
        def wait():
            event = env.event()
            event._ok, event._value = True, None
            heapq.heappush(env._queue, (3, 1, next(env._eid), event))
            yield event & env.timeout(3) & env.timeout(0)
        env.process(wait())
    def shop(federate):
        seen = []
        work(federate.env, seen)
        federate.at_end(lambda: federate.record(repr(seen)))
"""


def test_a_library_finds_simpys_own_counts_in_the_queue_and_can_add_to_it(tmp_path):
    model, env, seen = {}, simpy.Environment(), []
    exec(textwrap.dedent(QUEUEING), model)
    model["work"](env, seen)
    while env.peek() < 10:
        env.step()
    assert [row["event"] for row in rows(run_shop(tmp_path, QUEUEING))] == [repr(seen)]


def test_environments_that_a_model_has_run_to_try_something_out_are_not_kept(tmp_path):
    model = """
        import gc, weakref, simpy
        def trials(f):
            made = weakref.WeakSet()
            for _ in range(600):
                yield f.env.timeout(1)
                made.add(own := simpy.Environment())
                own.run(until=1)
            gc.collect()
            f.figure("kept", len(made))
    """
    write(tmp_path / "model.py", model)
    result = run_inline(tmp_path, {"until": 700, "federates": {"a": {"model": "model:trials"}}}, out=None)
    assert result.kpis["a"]["kept"] <= 201
    assert result.warnings == []
