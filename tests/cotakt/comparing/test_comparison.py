import functools
import json
import random
import sys
import tracemalloc
from types import ModuleType

import pytest

import cotakt
from cotakt.comparing.runs import Runs
from cotakt.comparing.trace import Trace
from cotakt.scenario import load
from federates.kit.exact import ExactEnvironment
from federates.links.claims import Pool, Tank
from rti.client.listening import ListeningSession
from tests.helpers import call, command

LINE = """
    import random
    def a(f):
        while True:
            yield f.env.timeout(random.expovariate(1))
            print("made one")
            yield f.outbox("lane").put({"made": f.env.now})
    def b(f):
        while True:
            yield f.inbox("lane").get()
            yield f.env.timeout(random.random())
"""
POLL = """
    def a(f):
        while True:
            yield f.env.timeout(2)
            f.outbox("lane").put("part")
    def b(f):
        seen, lane = f.tally("seen"), f.inbox("lane")
        while True:
            yield f.env.timeout(1)
            seen.add(len(lane.items))
"""
compare = functools.partial(cotakt.compare, mode="inline")


def test_a_model_with_no_figures_is_compared_by_what_it_does(scenario):
    code = """
        def a(f):
            for number in range(3):
                yield f.env.timeout(1.5)
                yield f.outbox("lane").put(number)
        def b(f):
            while True:
                f.record("came", (yield f.inbox("lane").get()))
    """
    outcome = compare(scenario(code))
    assert outcome.equal
    assert outcome.compared == {"wake_ups": 7 + 4, "transfers": 3 + 3, "records": 3, "figures": 0}


def test_watching_changes_neither_the_federation_nor_the_callers_generator(scenario):
    path = scenario(LINE + '            f.figure("last", f.env.now)', lane={"capacity": 1})
    random.seed(5)
    runs = Runs(load(path, seed=3))
    assert runs.federation().figures == cotakt.run(path, seed=3, mode="inline").kpis
    runs.close()
    assert compare(path, seed=3).equal
    assert random.random() == random.Random(5).random()


def test_a_tie(scenario):
    outcome = compare(scenario(POLL))
    first = outcome.first_difference
    assert (first.time, first.federate, first.plain, first.federation) == (2, "b", "1", "0")
    assert first.cause.startswith("A tie at time 2")
    assert first.cause.endswith('Give "b" the key "arrivals_first: true", with which the two are equal.')
    # The parts come at 2, 4, ... 18, and are looked for at 1, 2, ... 19.
    assert outcome.differing_figures == {"b": {"seen": (90 / 19, 81 / 19)}}


def test_arrivals_first_mends_that_tie(scenario):
    outcome = compare(scenario(POLL, keys={"b": {"arrivals_first": True}}))
    # Nobody takes the parts, but there is no warning of a tie.
    assert (outcome.equal, [text[:21] for text in outcome.warnings]) == (True, ["A queue keeps growing"])


def test_arrivals_first_is_a_difference_where_the_unsplit_model_looks_first(scenario):
    outcome = compare(scenario(POLL.replace("timeout(1)", "timeout(4)"), keys={"b": {"arrivals_first": True}}))
    # At 4, 8, 12 and 16 it sees 1, 3, 5 and 7 parts, or one more.
    assert (outcome.first_difference.time, outcome.differing_figures) == (4, {"b": {"seen": (4, 5)}})
    assert outcome.first_difference.cause.startswith('"arrivals_first" settles a tie otherwise')
    assert "plain SimPy is equal to the end" in outcome.first_difference.cause


def test_the_order_of_processes_within_an_instant_is_no_difference(scenario):
    code = """
        def a(f):
            def send():
                yield f.env.timeout(1)
                yield f.outbox("lane").put("part")
            # Started late, so that plain SimPy has its timeout after that of "b".
            yield f.env.process(send())
        def b(f):
            def job(name):
                f.record(name)
                yield f.env.timeout(len(name))
            def by_lane():
                yield f.inbox("lane").get()
                print("lane"), f.env.process(job("lane"))
            def by_clock():
                for wait in (1, 0, 0):
                    yield f.env.timeout(wait)
                print("clock"), f.env.process(job("clock"))
            f.env.process(by_lane()), f.env.process(by_clock())
    """
    done = call("compare", scenario(code), "--mode", "inline")
    assert [line for line in done.stderr.splitlines() if " " not in line] == ["lane", "clock", "clock", "lane"]
    assert done.returncode == 0


@pytest.mark.parametrize("item", ['{"done": 0}', "Job(Kind.A)"])
def test_an_object_that_is_changed_after_it_was_put(scenario, item):
    code = f"""
        import dataclasses, enum
        Kind = enum.Enum("Kind", "A")
        @dataclasses.dataclass
        class Job:
            kind: Kind
            done: int = 0
        def a(f):
            f.carry(Kind, Job)
            yield f.outbox("lane").put(job := {item})
            f.figure("done", lambda: job["done"] if isinstance(job, dict) else job.done)
        def b(f):
            f.carry(Kind, Job)
            job = yield f.inbox("lane").get()
            yield f.env.timeout(1)
            job.update(done=1) if isinstance(job, dict) else setattr(job, "done", 1)
    """
    first = compare(scenario(code)).first_difference
    assert (first.time, first.federate, first.what) == (20, "a", 'the figure "done"')
    assert (first.plain, first.federation) == ("1", "0")
    assert "changed after it was put" in first.cause


def test_a_clock_of_ticks_differs_only_where_it_rounds(scenario):
    code = "def a(f):\n    yield f.env.timeout(2)\n    yield f.env.timeout(1 / 3)"
    first = compare(scenario(code, False, "a", clock="ticks")).first_difference
    assert (first.time, first.federation) == (2.333333, "wakes at 2.333333 with None")
    assert f"wakes at {2 + 1 / 3} with None" in first.plain
    assert '"clock: ticks" rounds' in first.cause
    assert compare(scenario(code.replace("3", "4"), False, "a", clock="ticks")).equal


def test_a_model_that_does_not_repeat(scenario):
    first = compare(scenario(LINE.replace("random.random()", "random.Random().random()"))).first_difference
    assert (first.federate, first.what) == ("b", 'process "b"')
    assert "does not repeat" in first.cause


def test_state_in_an_installed_package(scenario, monkeypatch):
    monkeypatch.setitem(sys.modules, "library", ModuleType("library"))
    code = """
        import library
        def a(f):
            library.count = 0
            for _ in range(5):
                yield f.env.timeout(1.5)
                library.count += 1
        def b(f):
            library.count = 0
            yield f.env.timeout(4)
            f.record("count", library.count)
    """
    first = compare(scenario(code, False)).first_difference
    assert (first.time, first.plain) == (4, "'count', 2")
    assert "share state outside their links" in first.cause


@pytest.mark.parametrize("late", [lambda delay: delay * (1 + 1e-12), float], ids=["late", "of another type"])
def test_a_federation_whose_clock_is_wrong(scenario, monkeypatch, late):
    def schedule(env, event, priority=1, delay=0):
        sound(env, event, priority, late(delay) if delay == 3 else delay)

    sound = ExactEnvironment.schedule
    monkeypatch.setattr(ExactEnvironment, "schedule", schedule)
    first = compare(scenario("def a(f):\n    yield f.env.timeout(3)", False, "a")).first_difference
    assert (first.time, first.plain) == (3, "wakes at 3 with None")
    assert "a fault of Cotakt's" in first.cause


def test_a_federation_that_spoils_an_item(scenario, monkeypatch):
    def outbox(federate, name):
        half = sound(federate, name)
        put = half.put
        vars(half)["put"] = lambda item: put([*item[:-1], float(item[-1])])
        return half

    sound = cotakt.SimPyFederate.outbox
    monkeypatch.setattr(cotakt.SimPyFederate, "outbox", outbox)
    code = """
        def a(f):
            yield f.env.timeout(1)
            yield f.outbox("lane").put(list(range(200)))
        def b(f):
            yield f.inbox("lane").get()
    """
    first = compare(scenario(code)).first_difference
    assert (first.time, first.federate, first.what) == (1, "b", 'the get from buffer "lane" by process "b"')
    assert (first.plain[-9:], first.federation[-11:]) == ("198, 199]", "198, 199.0]")


BROKEN = {
    "a container that loses a little": (
        (Tank, "apply", lambda order: [*order[:2], order[2] * (1 - 1e-15)] if order[0] == "ask" else order),
        """
        def a(f):
            yield f.env.timeout(1.5)
            yield f.outbox("lane").put(3)
        def b(f):
            yield f.env.timeout(2.5)
            f.record("level", f.inbox("lane").level)
        """,
        {"lane": {"kind": "container"}},
        (2.5, "b", "3"),
    ),
    "a resource that forgets priorities": (
        (Pool, "apply", lambda order: [*order[:2], 0, *order[3:]] if order[0] == "ask" else order),
        """
        def use(f, start, priority):
            yield f.env.timeout(start)
            with f.resource("crane").request(priority) as turn:
                yield turn
                yield f.env.timeout(4.5)
        def a(f):
            f.env.process(use(f, 1, 1)), f.env.process(use(f, 2, 1))
        def b(f):
            f.env.process(use(f, 3, 0))
        """,
        {"lane": False, "resources": {"crane": {"kind": "priority", "users": ["a", "b"]}}},
        (5.5, "a", "nothing until time 10: granted"),
    ),
}


@pytest.mark.parametrize("name", BROKEN)
def test_a_link_that_is_broken(scenario, monkeypatch, name):
    (books, method, spoil), code, keys, expected = BROKEN[name]
    path = scenario(code, **keys)
    assert compare(path).equal
    sound = getattr(books, method)
    monkeypatch.setattr(books, method, lambda self, seat, order, now: sound(self, seat, spoil(order), now))
    first = compare(path).first_difference
    assert (first.time, first.federate, first.plain) == expected
    assert "a fault of Cotakt's" in first.cause


def test_a_link_that_drops_its_news(scenario, monkeypatch):
    monkeypatch.setattr(ListeningSession, "tell", lambda *_: True)
    first = compare(scenario(POLL.replace("timeout(2)", "timeout(2.3)"))).first_difference
    assert (first.time, first.federate, first.plain, first.federation) == (3, "b", "1", "0")
    assert "a fault of Cotakt's" in first.cause


CARRIED = """
    class Job:
        owner = "nobody"
        def __init__(self, env):
            self.size, self.env, self.owner = 3, env, "press"
    def a(f):
        f.carry(Job, without=["env", "owner"])
        yield f.env.timeout(1)
        yield f.outbox("lane").put([Job(f.env)])
    def b(f):
        f.carry(Job)
        (job,) = yield f.inbox("lane").get()
        yield f.env.timeout(job.size)
"""


def test_what_is_left_out_of_an_object_counts_only_if_it_is_read(scenario):
    assert compare(scenario(CARRIED)).equal
    first = compare(scenario(CARRIED + "        f.record(job.owner)")).first_difference
    assert (first.time, first.plain, first.federation) == (4, "'press'", "'nobody'")
    assert "lacks what carry() leaves out" in first.cause


@pytest.mark.parametrize(
    "body", ["pass", "import simpy; env = simpy.Environment(); env.process(x for x in []); f.figure('done', 0)"]
)
def test_models_that_do_nothing_are_not_equal(scenario, body):
    done = call("compare", scenario(f"def a(f):\n    {body}", False, "a"), "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert "there is nothing to compare" in done.stderr
    assert "as_environment" in done.stderr


def test_the_events_of_another_engine_are_compared(scenario):
    code = """
        def a(f):
            agenda = [0.5, 1.25, 30]
            f.drive(lambda: agenda[0], lambda time: agenda[0] <= time and agenda.pop(0))
    """
    outcome = compare(scenario(code, False, "a"))
    assert (outcome.equal, outcome.compared["wake_ups"]) == (True, 2)


def test_settings_reach_both_runs(scenario):
    code = "def a(f, count):\n    for _ in range(count):\n        yield f.env.timeout(1)"
    path = scenario(code, False, "a", keys={"a": {"settings": {"count": "$count"}}}, params={"count": 2})
    document = json.loads(call("compare", path, "--set", "count=6", "--json").stdout)
    assert (document["equal"], document["compared"]["wake_ups"]) == (True, 1 + 6)
    assert call("compare", path, "--set", "cuont=6").returncode == 2


@pytest.mark.campaign
def test_the_command_with_its_run_as_processes(scenario):
    done = command("compare", scenario(LINE, {"capacity": 2}), "--json")
    assert (done.returncode, json.loads(done.stdout)["equal"]) == (0, True)
    # Inline, in plain SimPy and as processes.
    assert done.stderr.count("made one") % 3 == 0 < done.stderr.count("made one")


@pytest.mark.parametrize("has_figure", [False, True])
def test_the_instant_of_a_stop_counts_only_if_a_figure_differs(scenario, has_figure):
    code = f"""
        def a(f):
            f.stop_when(f.env.timeout(3))
        def b(f):
            yield f.env.timeout(3)
            f.figure("late", 1 if {has_figure} else None)
    """
    outcome = compare(scenario(code, False))
    assert outcome.equal != has_figure
    assert outcome.equal or outcome.first_difference.cause.startswith("A tie at the stop")


def test_one_run_that_fails_is_a_difference(scenario):
    code = """
        def a(f):
            yield f.env.timeout(2)
            yield f.outbox("lane").put(lambda: 0)
        def b(f):
            yield f.inbox("lane").get()
    """
    outcome = compare(scenario(code))
    first = outcome.first_difference
    assert (first.time, first.federate, first.plain, outcome.plain_error) == (2, "a", "ends at time 20", None)
    assert first.federation.startswith('"a" failed at time 2: Buffer "lane" cannot carry')


def test_a_method_that_simpys_stores_lack(scenario):
    first = compare(scenario(POLL.replace("len(lane.items)", "lane.count()"))).first_difference
    assert 'SimPy has no "count" for a store such as "lane"' in first.plain
    assert first.cause.startswith("The model fails in plain SimPy alone")


def test_a_deadlock_is_told_to_be_the_models_own(scenario):
    code = """
        def a(f):
            yield f.env.timeout(2)
            while True:
                yield f.outbox("lane").put(1)
        def b(f):
            while True:
                yield f.outbox("back").put(1)
    """
    buffers = {"lane": {"from": "a", "to": "b", "capacity": 1}, "back": {"from": "b", "to": "a", "capacity": 1}}
    first = compare(scenario(code, buffers=buffers)).first_difference
    assert "deadlock" in first.federation
    assert first.cause.startswith("The model does the same in plain SimPy")


def test_two_runs_that_fail_are_not_equal(scenario):
    done = call("compare", scenario("def a(f):\n    yield f.env.timeout(2)\n    1 / 0", False, "a"))
    assert done.returncode == 1
    assert "both runs fail" in done.stdout
    assert done.stdout.count("failed at time 2: ZeroDivisionError: division by zero (in a, model.py:3)") == 2


def test_the_command_prints_one_document_whatever_the_models_print(scenario):
    done = call("compare", scenario(LINE), "--json", "--seed", 4, "--mode", "inline")
    document = json.loads(done.stdout)
    assert (done.returncode, document["equal"], document["first_difference"], document["seed"]) == (0, True, None, 4)
    assert "made one" in done.stderr
    done = call("compare", scenario(POLL), "--json")
    document = json.loads(done.stdout)
    assert (done.returncode, document["equal"]) == (1, False)
    assert set(document["first_difference"]) == {"time", "federate", "what", "plain", "federation", "cause"}


def test_equality_does_not_hide_the_warning_of_a_shared_seed(scenario):
    done = call("compare", scenario(LINE.replace("import random", "import random; random.seed(7)")), "--mode", "inline")
    assert (done.returncode, done.stdout[:6]) == (0, "equal:")
    assert [line for line in done.stderr.splitlines() if line.startswith("warning:") and '"a" and "b"' in line]


def test_other_models_than_functions_are_refused():
    done = call("compare", "three-station-line", "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert 'the federate "station1" is a bundled model' in done.stderr


def test_a_difference_is_found_among_notes_that_have_gone_to_the_file(scenario):
    code = """
        def a(f):
            yield f.outbox("lane").put(box := [])
            yield f.env.timeout(12.5)
            box.append(1)
        def b(f):
            box = yield f.inbox("lane").get()
            while True:
                yield f.env.timeout(1 / 256, len(box))
    """
    assert compare(scenario(code)).first_difference.time == 12.5 + 1 / 256


def test_a_long_trace_is_not_kept_in_memory():
    trace = Trace(["a"])
    tracemalloc.start()
    for number in range(20_000):
        trace.add("a", (float(number), 1, "what", f"{number:100}"))
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 20_000 * 100 / 10
    assert [note[0] for note in trace.notes("a")] == list(range(20_000))
    trace.close()


def test_a_library_that_labels_its_events_and_wraps_its_environment(scenario):
    code = """
        import uuid
        def a(f):
            started, start = [], f.env.process
            f.env.process = lambda process: started.append(process) or start(process)
            f.figure("started", lambda: len(started))
            def send():
                yield f.env.timeout(1, value=[uuid.uuid4(), uuid.uuid4().hex])
                yield f.outbox("lane").put("part")
            f.env.process(send())
        def b(f):
            yield f.inbox("lane").get()
    """
    assert compare(scenario(code)).first_difference is None


@pytest.mark.parametrize(("kind", "look"), [("store", "len(lane.items)"), ("container", "lane.level")])
def test_a_look_counts_though_the_model_keeps_it_to_itself(scenario, kind, look):
    code = f"""
        def a(f):
            yield f.env.timeout(1)
            f.outbox("lane").put(1)
        def b(f):
            lane = f.inbox("lane")
            yield f.env.timeout(1)
            {look}
    """
    first = compare(scenario(code, {"kind": kind})).first_difference
    assert (first.time, first.federate, first.plain, first.federation) == (1, "b", "1", "0")
