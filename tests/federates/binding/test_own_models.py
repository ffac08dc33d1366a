"""The SimPy binding, for models that users write."""

import importlib
import itertools
import random
import sys

import pytest

import cotakt
from tests.helpers import rows, run_inline, times, write


@pytest.fixture
def run(tmp_path):
    def run(code, names=("f",), until=10, warmup=0, clock="exact", **options):
        write(tmp_path / "model.py", code)
        federates = {name: {"model": f"model:{name}"} for name in names}
        scenario = {"until": until, "warmup": warmup, "clock": clock, "federates": federates}
        return run_inline(tmp_path, scenario, **options)

    return run


@pytest.mark.parametrize(
    ("clock", "expected"),
    [("exact", list(itertools.accumulate([0.1] * 10))), ("ticks", [number / 10 for number in range(1, 10)])],
)
def test_tenths_add_up_by_the_clock_and_nothing_happens_at_the_end_itself(run, clock, expected):
    result = run(
        """
        def f(federate):
            while True:
                yield federate.env.timeout(0.1)
                federate.record("tick")
    """,
        until=1,
        clock=clock,
    )
    assert times(result, "f", "tick") == expected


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
    assert result.warnings[-1:] == [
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
        ("federate.machine('m').enter('idle')", '"idle" is not a state'),
        ("raise SystemExit(3)", "SystemExit: 3"),
        ("{}['key']", r"at time 2: KeyError: 'key' \(in f, model.py:3\)"),
        ("while True: yield federate.env.timeout(1e-17)", "Time stands still at 2"),
        ("federate.env.step()", "calls env.step"),
    ],
)
def test_a_models_mistake_fails_the_run_with_a_clear_message(run, monkeypatch, statement, words):
    monkeypatch.setattr("federates.kit.environment.MAX_EVENTS_IN_AN_INSTANT", 1000)
    with pytest.raises(cotakt.RunFailed, match=words) as failure:
        run(f"def f(federate):\n    yield federate.env.timeout(2)\n    {statement}")
    assert (failure.value.result.status, failure.value.result.error.federate) == ("failed", "f")


def test_modules_imported_late_or_beforehand_are_each_federates_own_too(run, tmp_path, monkeypatch):
    write(tmp_path / "ids.py", "import itertools; counter = itertools.count()")
    write(tmp_path / "back.py", "import model; model.SEEN.append(1)")
    code = """
        import pickle
        SEEN = []

        class Job: pass

        def a(federate):
            for _ in range(3000):
                yield federate.env.timeout(0.001)
                import ids, back
                federate.figure("last", next(ids.counter))
            federate.figure("seen", len(SEEN))
            pickle.dumps(Job())

        b = a
    """
    monkeypatch.syspath_prepend(tmp_path)
    ours = importlib.import_module("ids")
    expected = {name: {"last": 2999, "seen": 1} for name in "ab"}
    assert run(code, names="ab", out=None).kpis == run(code, names="ab", out=None).kpis == expected
    assert (sys.modules.pop("ids"), next(ours.counter)) == (ours, 0)


def test_each_company_finds_its_own_helper_first(tmp_path):
    for number, company in enumerate(("acme", "bolt")):
        (tmp_path / company).mkdir()
        write(tmp_path / company / "config.py", f"CYCLE = {number}")
        write(
            tmp_path / company / f"{company}_line.py",
            "import config\ndef f(federate): federate.figure('cycle', config.CYCLE)",
        )
    federates = {company: {"model": f"{company}_line:f"} for company in ("acme", "bolt")}
    result = run_inline(tmp_path, {"until": 1, "path": ["acme", "bolt"], "federates": federates})
    assert result.kpis == {"acme": {"cycle": 0}, "bolt": {"cycle": 1}}


def test_only_plain_durations_in_settings_become_numbers(tmp_path):
    write(tmp_path / "model.py", "def f(federate, **given): federate.record('got', detail=repr(given))")
    settings = {"printer": "3D", "grade": "304 S", "times": {"1": "90 s"}}
    result = run_inline(tmp_path, {"until": 1, "federates": {"f": {"model": "model:f", "settings": settings}}})
    assert rows(result)[0]["detail"] == "{'printer': '3D', 'grade': '304 S', 'times': {1: 1.5}}"


def test_asking_again_by_name_gives_the_same_thing_and_figures_count_in_the_digest(run):
    code = """
        def f(federate):
            federate.publish("Signal")
            for _ in range(3):
                federate.tally("drawn").add(federate.sampler("s", {"sequence": [1, 2, LAST]})())
                yield federate.env.timeout(1)
    """
    results = [run(code.replace("LAST", last), out=None) for last in "36"]
    assert [result.kpis["f"]["drawn"] for result in results] == [2, 3]
    assert results[0].digest != results[1].digest


def test_a_model_that_keeps_its_own_environment_is_pointed_out(run):
    assert "did nothing" in run("import simpy\ndef f(federate): simpy.Environment().timeout(1)").warnings[0]


def test_a_model_may_take_its_time_to_exit(run, tmp_path):
    done = tmp_path / "done"
    slowly = f"lambda: (time.sleep(1.5), open({str(done)!r}, 'w').close())"
    run(f"import atexit, time\ndef f(federate): atexit.register({slowly})", mode="processes")
    assert done.exists()
