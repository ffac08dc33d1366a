"""The order within an instant: where it is plain SimPy's, where it is warned of, and how a model settles it."""

import textwrap

import pytest
import simpy

LANE = {"from": "a", "to": "b"}
LINKS = {
    "store": ({"buffers": {"x": LANE}}, 'f.outbox("x").put(1)', 'len(f.inbox("x").items)'),
    "container": ({"buffers": {"x": LANE | {"kind": "container"}}}, 'f.outbox("x").put(1)', 'f.inbox("x").level'),
    "value": ({"values": {"x": LANE | {"initial": 0}}}, 'f.value("x").set(f.env.now)', 'f.value("x").get()'),
}
POLLING = """
    def a(f):
        while True:
            yield f.env.timeout(1)
            SEND
    def b(f):
        while True:
            yield f.env.timeout(PERIOD)
            SETTLE
            f.record(LOOK)
"""


def polling(kind, period=1, settle="pass"):
    _, send, look = LINKS[kind]
    return POLLING.replace("SEND", send).replace("LOOK", look).replace("PERIOD", str(period)).replace("SETTLE", settle)


@pytest.mark.parametrize("kind", LINKS)
def test_a_poll_at_whole_days_misses_the_days_arrival_and_is_warned(run, said, kind):
    result = run(polling(kind), until=4, **LINKS[kind][0])
    assert said(result, "b") == ["0", "1", "2"]
    [warning] = result.warnings
    assert '"b" looked at' in warning
    assert "at time 1, and news of it came within that instant (the first of 3 such instants)" in warning
    assert "arrivals_first: true" in warning


@pytest.mark.parametrize("kind", LINKS)
@pytest.mark.parametrize(("first", "settle"), [("b", "pass"), ("ab", "pass"), ("", "yield f.settled()")])
def test_arrivals_can_be_had_first(run, said, kind, first, settle):
    result = run(polling(kind, settle=settle), until=4, first=first, **LINKS[kind][0])
    assert (said(result, "b"), result.warnings) == (["1", "2", "3"], [])


@pytest.mark.parametrize("kind", LINKS)
def test_a_poll_between_arrivals_is_no_tie(run, said, kind):
    result = run(polling(kind, period=1.1), until=4, **LINKS[kind][0])
    assert (said(result, "b"), result.warnings) == (["1", "2", "3"], [])


def test_arrivals_come_first_all_down_a_chain(run, said):
    code = """
        def a(f):
            while True:
                yield f.env.timeout(1)
                f.outbox("x").put(1)
        def b(f):
            while True:
                yield f.env.timeout(1)
                for _ in f.inbox("x").items[:]:
                    f.outbox("y").put((yield f.inbox("x").get()))
        def c(f):
            while True:
                yield f.env.timeout(1)
                f.record(len(f.inbox("y").items))
    """
    result = run(code, "cba", until=4, first="bc", buffers={"x": LANE, "y": {"from": "b", "to": "c"}})
    assert (said(result, "c"), result.warnings) == (["1", "2", "3"], [])


@pytest.mark.parametrize("wait", ["yield request | f.env.timeout(2)", "yield f.env.timeout(2); request.cancel()"])
@pytest.mark.parametrize(("comes", "is_warned"), [(2, True), (2.5, False)])
def test_giving_up_as_an_item_comes_is_warned(run, wait, comes, is_warned):
    code = f"""
        def a(f):
            yield f.env.timeout({comes})
            yield f.outbox("x").put(1)
        def b(f):
            request = f.inbox("x").get()
            {wait}
    """
    warnings = run(code, buffers={"x": LANE}).warnings
    assert ['"b" gave up a request to buffer "x" at time 2,' in each for each in warnings] == [True] * is_warned


@pytest.mark.parametrize("delay", [0, 1])
@pytest.mark.parametrize(("capacity", "is_warned"), [(1, True), (2, False)])
def test_two_requests_at_once_for_the_last_place_are_warned(run, delay, capacity, is_warned):
    code = """
        def a(f):
            yield f.env.timeout(2)
            yield f.resource("x").request()
        b = a
    """
    warnings = run(code, resources={"x": {"users": ["a", "b"], "capacity": capacity, "delay": delay}}).warnings
    assert ['"a" asked for resource "x"' in each for each in warnings] == [True] * is_warned


WATCHERS = """
    import random
    def fill(env, lane, note):
        rng = random.Random(1)
        while True:
            yield env.timeout(rng.expovariate(10))
            yield lane.put(rng.random())
            note(repr((env.now, len(lane.items))))
    def drain(env, lane, note):
        rng = random.Random(2)
        while True:
            yield lane.get()
            note(repr((env.now, list(lane.items))))
            yield env.timeout(rng.expovariate(10))
    def a(f):
        f.env.process(fill(f.env, f.outbox("x"), lambda text: f.record(text, source="fill")))
        if f.plan.buffers["x"].shipper == "a":
            b(f)
    def b(f):
        f.env.process(drain(f.env, f.inbox("x"), lambda text: f.record(text, source="drain")))
"""


@pytest.mark.parametrize(("names", "mode"), [("ab", "inline"), ("a", "inline"), ("ab", "processes")])
def test_a_look_right_after_a_put_or_get_sees_the_other_sides_answer(run, said, names, mode):
    model, env, filled, drained = {}, simpy.Environment(), [], []
    exec(textwrap.dedent(WATCHERS), model)
    lane = simpy.Store(env, 2)
    env.process(model["fill"](env, lane, filled.append))
    env.process(model["drain"](env, lane, drained.append))
    env.run(10)
    result = run(WATCHERS, names, mode=mode, buffers={"x": {"from": "a", "to": names[-1], "capacity": 2}})
    assert (said(result, "fill"), said(result, "drain"), result.warnings) == (filled, drained, [])
    assert any(note.endswith(" 0)") for note in filled)


@pytest.mark.parametrize(
    ("act", "wakes"),
    [
        ("f.outbox('tank').put(1), f.outbox('lane').put(1), f.value('sign').set(1)", "sign tank lane crane"),
        ("f.outbox('lane').put(1), f.outbox('tank').put(1)", "lane tank crane"),
        ("crane.release(turn), f.outbox('lane').put(1)", "crane lane"),
        ("yield f.outbox('lane').put(1)", "lane crane"),
    ],
)
def test_one_cause_wakes_those_who_wait_in_simpys_order(run, said, act, wakes):
    """A put or a release wakes its waiter two generations on, and a set one."""
    code = f"""
        def a(f):
            crane = f.resource("crane")
            with crane.request() as turn:
                yield f.env.timeout(1.37)
                {act}
        def b(f):
            waits = dict(crane=f.resource("crane").request, lane=f.inbox("lane").get, sign=f.value("sign").changed)
            def wait(name, ask):
                yield f.env.timeout(0.5)
                yield ask()
                f.record(name)
            for name, ask in (waits | dict(tank=lambda: f.inbox("tank").get(1))).items():
                f.env.process(wait(name, ask))
    """
    links = {"resources": {"crane": {"users": ["a", "b"]}}, "values": {"sign": LANE}}
    result = run(code, buffers={"lane": LANE, "tank": LANE | {"kind": "container"}}, **links)
    assert said(result, "b") == wakes.split()
    assert [warning for warning in result.warnings if "tie" in warning] == []


def test_at_the_start_a_process_that_another_starts_asks_after_the_other_federates(run, said):
    code = """
        def customer(f):
            yield f.resource("x").request()
            f.record("served")
        def a(f):
            yield f.env.process(customer(f))
        b = customer
    """
    result = run(code, resources={"x": {"users": ["a", "b"]}})
    assert (said(result, "a"), said(result, "b"), [each for each in result.warnings if "tie" in each]) == (
        [],
        ["served"],
        [],
    )


@pytest.mark.parametrize("look", ["lane.get().triggered", "lane.get(), len(lane.get_queue)"])
def test_asking_whether_a_request_waits_is_a_look(run, look):
    code = f"""
        def a(f):
            yield f.env.timeout(2)
            f.outbox("x").put(1)
        def b(f):
            lane = f.inbox("x")
            yield f.env.timeout(2)
            {look}
    """
    [warning] = run(code, buffers={"x": LANE}).warnings
    assert '"b" looked at buffer "x" at time 2,' in warning


def test_a_long_chain_of_events_does_not_use_up_an_instants_rounds(run):
    code = """
        def a(f):
            for _ in range(60_000):
                yield f.env.timeout(0)
            yield f.outbox("x").put(1)
        def b(f):
            f.figure("got", (yield f.inbox("x").get()))
    """
    assert run(code, buffers={"x": LANE}).kpis["b"] == {"got": 1}
