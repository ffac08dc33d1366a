"""The SimPy binding, for models that users write."""

import random

import pytest

import cotakt
from tests.helpers import rows, run_inline, times, write


@pytest.fixture
def run(tmp_path):
    def run(code, names=("f",), until=10, warmup=0, **options):
        write(tmp_path / "model.py", code)
        federates = {name: {"model": f"model:{name}"} for name in names}
        return run_inline(tmp_path, {"until": until, "warmup": warmup, "federates": federates}, **options)

    return run


def test_tenths_add_up_exactly_and_nothing_happens_at_the_end_itself(run):
    result = run(
        """
        def f(federate):
            while True:
                yield federate.env.timeout(0.1)
                federate.record("tick")
    """,
        until=1,
    )
    assert times(result, "f", "tick") == [number / 10 for number in range(1, 10)]


def test_the_rest_of_simpy_works(run):
    result = run("""
        import simpy

        def f(federate):
            env = federate.env
            crane = simpy.PreemptiveResource(env)

            def lift(name, start, priority):
                yield env.timeout(start)
                with crane.request(priority=priority) as request:
                    yield request
                    try:
                        yield env.timeout(4)
                        federate.record("done", name)
                    except simpy.Interrupt as interrupt:
                        federate.record("ousted", name, detail=interrupt.cause.usage_since)

            env.process(lift("slow", 0.5, 1))
            env.process(lift("urgent", 2, 0))
            env.timeout(float("inf"))
    """)
    assert [(row["time"], row["event"], row["item"], row["detail"]) for row in rows(result)] == [
        ("2", "ousted", "slow", "0.5"),
        ("6", "done", "urgent", ""),
    ]


def test_figures_leave_out_the_warm_up(run):
    result = run(
        """
        def f(federate):
            waits, stock = federate.tally("wait"), federate.gauge("stock")
            federate.tally("never_seen")
            federate.figure("rate", waits.rate)
            for value in range(10):
                waits.add(value)
                stock.set(value * value)
                yield federate.env.timeout(1)
    """,
        warmup=8,
    )
    assert result.kpis == {"f": {"wait": 8.5, "stock": 72.5, "rate": 1}}


def test_interactions_come_in_time_stamp_order(run):
    result = run(
        """
        def a(federate):
            federate.publish("Signal", delay=1)
            federate.send("Signal", {"value": "late"}, delay=3)
            federate.send("Signal", {"value": "soon"})

        def b(federate):
            def listen(inbox):
                while True:
                    message = yield inbox.get()
                    federate.record(message.values["value"], message.sender)

            federate.env.process(listen(federate.subscribe("Signal")))
    """,
        names="ab",
    )
    assert [(row["time"], row["event"], row["item"]) for row in rows(result)] == [
        ("1", "soon", "a"),
        ("3", "late", "a"),
    ]


def test_global_generators_and_module_state_are_each_federates_own_in_both_modes(run, tmp_path):
    write(tmp_path / "helper.py", "drawn = []")
    code = """
        import random
        import numpy
        import helper

        def a(federate):
            federate.figure("drawn", lambda: sum(helper.drawn))
            while True:
                helper.drawn.append(random.random() + numpy.random.random())
                yield federate.env.timeout(0.001)

        b = a
    """
    before = random.getstate()
    inline = run(code, names="ab", out=None)
    assert random.getstate() == before
    assert inline.kpis == run(code, names="ab", out=None).kpis == run(code, names="ab", mode="processes").kpis
    assert inline.kpis["a"] != inline.kpis["b"]


def test_a_stream_that_two_federates_share_is_pointed_out(run):
    result = run("a = b = lambda federate: federate.random('service')", names="ab")
    assert result.warnings == [
        '"a" and "b" all draw from the stream "service", so they get the same numbers. Give each its own name.'
    ]


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("federate.env.run(until=5)", "the federation runs the clock"),
        ("federate.outbox('rotors')", 'no buffer "rotors"'),
        ("federate.env.timeout(float('nan'))", "A delay is a number"),
        ("federate.figure('x', 'many')", "figure \"x\" is 'many'"),
        ("federate.record('x', object())", "takes an Item"),
        ("federate.send('Signal')", "has not published"),
        ("federate.publish('Signal')", "after the clock had started"),
        ("raise SystemExit(3)", "SystemExit: 3"),
        ("{}['key']", r"at time 2: KeyError: 'key' \(in f, model.py:3\)"),
        ("while True: yield federate.env.timeout(1e-9)", "Time stands still at 2"),
    ],
)
def test_a_models_mistake_fails_the_run_with_a_clear_message(run, monkeypatch, statement, words):
    monkeypatch.setattr("federates.environment.MAX_EVENTS_IN_AN_INSTANT", 1000)
    with pytest.raises(cotakt.RunFailed, match=words) as failure:
        run(f"def f(federate):\n    yield federate.env.timeout(2)\n    {statement}")
    assert (failure.value.result.status, failure.value.result.error.federate) == ("failed", "f")
