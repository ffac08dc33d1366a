"""A user's function has plain SimPy's clock."""

import random

import numpy as np
import pytest
import simpy

import cotakt
from tests.helpers import as_campaign

LANE = {"lane": {"from": "a", "to": "b"}}


def test_nobody_wakes_before_a_deadline(run):
    code = """
        import random
        def a(f):
            rng, rounds = random.Random(3), 0
            for _ in range(100):
                deadline = f.env.now + rng.random() / 20
                while f.env.now < deadline:
                    rounds += 1
                    yield f.env.timeout(deadline - f.env.now)
            f.figure("rounds", rounds), f.figure("end", f.env.now)
    """
    rng, now, rounds = random.Random(3), 0, 0
    for _ in range(100):
        deadline = now + rng.random() / 20
        while now < deadline:
            now, rounds = now + (deadline - now), rounds + 1
    assert run(code, "a").kpis["a"] == {"rounds": rounds, "end": now}


def test_seconds_in_a_model_of_days_do_not_drift(run):
    code = """
        def a(f):
            count = 0
            while True:
                yield f.env.timeout(1 / 86400)
                f.figure("bottles", count := count + 1)
    """
    # An hour and half a second.
    assert run(code, "a", until=7201 / 172800, time_unit="day").kpis["a"] == {"bottles": 3600}


def test_the_least_delay_still_orders_events(run, said):
    code = """
        def a(f):
            yield f.env.timeout(1)
            yield f.outbox("lane").put("van")
        def b(f):
            yield f.env.timeout(1)
            yield f.env.timeout(1e-15)
            f.record(repr((f.env.now, list(f.inbox("lane").items))))
    """
    result = run(code, buffers=LANE)
    assert (said(result, "b"), result.warnings) == ([repr((1 + 1e-15, ["van"]))], [])


@pytest.mark.parametrize("mode", ["inline", as_campaign("processes")])
@pytest.mark.parametrize("delay", [0, 1, 0.1])
def test_the_time_keeps_its_type_across_a_link(run, said, delay, mode):
    code = """
        import numpy as np
        def a(f):
            for wait in (2, 1.0, np.float64(0.3), 1 / 3):
                yield f.env.timeout(wait)
                yield f.outbox("lane").put("part")
        def b(f):
            f.record(repr(f.env.now))
            while True:
                yield f.inbox("lane").get()
                f.record(repr(f.env.now))
    """
    env, expected = simpy.Environment(), ["0"]
    for wait in (2, 1.0, np.float64(0.3), 1 / 3):
        env.run(env.timeout(wait))
        expected.append(repr(env.now + delay))
    assert said(run(code, buffers={"lane": LANE["lane"] | {"delay": delay}}, mode=mode), "b") == expected


def test_settling_leaves_the_type_of_the_time_alone(run, said):
    code = """
        def a(f):
            yield f.env.timeout(1.0)
            yield f.outbox("lane").put("part")
        def b(f):
            yield f.env.timeout(1)
            yield f.settled()
            f.record(repr((f.env.now, len(f.inbox("lane").items))))
    """
    assert said(run(code, buffers=LANE), "b") == ["(1, 1)"]


def test_the_settings_of_decimal_hold_in_every_process(run, said):
    code = """
        import decimal
        def a(f):
            decimal.setcontext(decimal.Context(prec=3))
            def divide():
                yield f.env.timeout(1)
                f.record(decimal.Decimal(1) / 3)
                decimal.setcontext(decimal.Context())
            f.env.process(divide())
    """
    assert said(run(code, "a"), "a") == ["0.333"]


BENCH = """
    import simpy
    from simpy import Environment
    class Bench:
        def __init__(self):
            self.env, self.done = Environment(START), []
        def work(self, lane):
            while True:
                yield lane.get()
                yield self.env.timeout(1)
                self.done.append(self.env.now)
    def a(f):
        while True:
            yield f.env.timeout(2)
            yield f.outbox("lane").put("part")
    def b(f):
        with CONTEXT:
            bench = Bench()
        f.env.process(bench.work(f.inbox("lane")))
        f.at_end(lambda: f.record(repr(bench.done)))
"""


@pytest.mark.parametrize(("start", "done"), [("", [3, 5, 7, 9]), ("initial_time=4.5", [5.5, 6.5, 7.5, 9])])
def test_a_class_that_makes_its_own_environment(run, said, start, done):
    result = run(BENCH.replace("START", start).replace("CONTEXT", "f.as_environment()"), buffers=LANE)
    assert (said(result, "b"), result.warnings) == ([repr(done)], [])
    assert simpy.Environment(7).now == 7


def test_waiting_on_another_environment_is_an_error(run):
    code = BENCH.replace("START", "").replace("CONTEXT", "open(__file__)")
    with pytest.raises(cotakt.RunFailed, match=r'time 2: The process "work" waits for an event of another .*py:9'):
        run(code, buffers=LANE)


@pytest.mark.parametrize("start", ["-1", "10", "'noon'"])
def test_an_initial_time_outside_the_run_is_refused(run, start):
    with pytest.raises(cotakt.RunFailed, match=f"initial time is {start}, and the run goes from 0 to 10"):
        run(BENCH.replace("START", start).replace("CONTEXT", "f.as_environment()"), buffers=LANE)


def test_an_interaction_keeps_its_delay_though_that_is_a_rounding_error_short(run, said):
    code = """
        def a(f):
            f.publish("Signal", delay=0.3)
            f.send("Signal", delay=0.7 - 0.4)
        def b(f):
            f.intercept("Signal", lambda stamp, message: f.record(repr(message.tag)))
        def c(f):
            message = yield f.subscribe("Signal").get()
            f.record(repr((f.env.now, message.tag)))
    """
    result = run(code, "abc")
    assert (said(result, "b"), said(result, "c")) == (["b''"], [repr((0.7 - 0.4, b""))])
