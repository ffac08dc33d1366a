"""Deadlocks of users' functions at containers, resources, values and priority stores. Times are worked by hand."""

import pytest

import cotakt
from tests.helpers import run_inline, write

MODEL = """
    def perform(federate, steps):
        env = federate.env
        for verb, *words in map(str.split, steps):
            amounts = [float(word) for word in words[1:]]
            if verb == "wait":
                yield env.timeout(float(words[0]))
            elif verb == "hold":
                yield federate.resource(words[0]).request()
            elif verb == "try":
                yield federate.resource(words[0]).request() | env.timeout(amounts[0])
            elif verb == "put":
                yield federate.outbox(words[0]).put(*amounts or [1])
            elif verb == "get":
                yield federate.inbox(words[0]).get(*amounts)
            elif verb == "set":
                federate.value(words[0]).set(env.now)
            elif verb == "watch":
                yield federate.value(words[0]).changed()

    def scripts(federate, processes):
        for script in processes:
            federate.env.process(perform(federate, script.split(",")))
"""
AB, BA = {"from": "a", "to": "b"}, {"from": "b", "to": "a"}


def resources(*names, **terms):
    return {"resources": {name: {"users": ["a", "b"]} | terms for name in names}}


def verdict(folder, a, b, links, until="idle"):
    """The error or the warning of a run in which each federate has a process for each of its scripts."""
    write(folder / "model.py", MODEL)
    federates = {
        name: {"model": "model:scripts", "settings": {"processes": scripts.split(";")}}
        for name, scripts in (("a", a), ("b", b))
    }
    try:
        warnings = run_inline(folder, {"until": until, "federates": federates} | links, out=None).warnings
    except cotakt.RunFailed as failure:
        return failure.result.error.message
    return next((warning for warning in warnings if "deadlock" in warning), None)


OPPOSITE = ("hold x, wait 1.5, hold y", "wait 0.25, hold y, wait 2, hold x")
CROSSED = (
    '"perform" in "b" waits for resource "x", which "a" holds; '
    '"perform" in "a" waits for resource "y", which "b" holds. Release a resource before waiting for more'
)


@pytest.mark.parametrize("until", ["idle", 50])
@pytest.mark.parametrize(("terms", "time"), [({}, 2.25), ({"kind": "preemptive"}, 2.25), ({"delay": 0.5}, 3.25)])
def test_two_resources_that_are_taken_in_opposite_orders(tmp_path, terms, time, until):
    said = verdict(tmp_path, *OPPOSITE, resources("x", "y", **terms), until)
    assert said.startswith(f"the model is in a deadlock since time {time}: {CROSSED}")


def test_a_queue_behind_them_does_not_hide_it(tmp_path):
    said = verdict(tmp_path, f"{OPPOSITE[0]}; wait 0.5, hold x", OPPOSITE[1], resources("x", "y"))
    assert said.startswith(f"the model is in a deadlock since time 2.25: {CROSSED}")


def test_it_is_a_warning_while_a_federate_has_events_that_could_break_it(tmp_path):
    said = verdict(tmp_path, f"{OPPOSITE[0]}; wait 99", OPPOSITE[1], resources("x", "y"), until=50)
    assert said.startswith(f"Unless its work was done, the model is in a deadlock since time 2.25: {CROSSED}")


@pytest.mark.parametrize(
    ("a", "b", "links", "said"),
    [
        (
            "put glue 25, wait 0.1, put glue 30",
            "get glue 30",
            {"buffers": {"glue": AB | {"kind": "container", "capacity": 50, "delay": delay}}},
            'the model is in a deadlock since time 0: "a" waits for room in container "glue"; '
            '"b" waits for an amount from container "glue". Give the container more room',
        )
        for delay in (0, 2)
    ]
    + [
        (
            "hold x, get parts",
            "wait 1e-7, hold x, put parts",
            resources("x") | {"buffers": {"parts": BA}},
            'the model is in a deadlock since time 1e-07: "b" waits for resource "x", which "a" holds; '
            '"a" waits for an item from "parts". Release',
        ),
        (
            "put jobs, wait 1, put jobs, set go",
            "watch go, get jobs",
            {"buffers": {"jobs": AB | {"kind": "priority", "capacity": 1}}, "values": {"go": AB}},
            'the model is in a deadlock since time 0: "a" waits for room in "jobs", which is full; '
            '"b" waits for value "go" to change. Give the full buffer more room',
        ),
        (
            "wait 1, set go, get back",
            "wait 2, watch go, put back",
            {"buffers": {"back": BA}, "values": {"go": AB}},
            'Unless its work was done, the model is in a deadlock since time 1: "a" waits for an item from "back"; '
            '"b" waits for value "go" to change.',
        ),
    ],
)
def test_each_kind_of_wait_is_named(tmp_path, a, b, links, said):
    assert verdict(tmp_path, a, b, links).startswith(said)


TANK = {"buffers": {"glue": AB | {"kind": "container", "capacity": 5}}}


@pytest.mark.parametrize("until", ["idle", 50])
@pytest.mark.parametrize(
    ("a", "b", "links"),
    [
        pytest.param("put glue 4", "get glue 3, get glue 3", TANK, id="the supply has run out"),
        pytest.param("put glue 4, put glue 4, put glue 4", "get glue 4", TANK, id="the demand has"),
        pytest.param("hold x", "wait 1, hold x", resources("x"), id="one keeps a resource"),
        pytest.param(
            "put parts; watch stock, watch stock",
            "get parts, set stock, get parts",
            {"buffers": {"parts": AB}, "values": {"stock": BA}},
            id="a listener is left",
        ),
        pytest.param(
            "put out; get back, get back",
            "get out, put back, get out",
            {"buffers": {"out": AB, "back": BA}},
            id="all questions are answered",
        ),
        pytest.param(*OPPOSITE, resources("x", "y", capacity=2), id="there are enough for both"),
    ],
)
def test_a_model_that_has_run_out_of_work_is_in_no_deadlock(tmp_path, a, b, links, until):
    assert verdict(tmp_path, a, b, links, until) is None


def test_a_supplier_that_is_left_blocked_beside_a_listener_does_not_fail_the_run(tmp_path):
    a, b = "put glue 4, put glue 4, put glue 4, set stock", "get glue 4; watch stock"
    assert verdict(tmp_path, a, b, TANK | {"values": {"stock": AB}}).startswith("Unless its work was done")


def test_nor_is_one_whose_way_out_is_yet_to_come(tmp_path):
    assert verdict(tmp_path, OPPOSITE[0].replace("hold y", "try y 99"), OPPOSITE[1], resources("x", "y"), 50) is None
    links = {"buffers": {"back": BA}, "values": {"go": AB | {"delay": 99}}}
    assert verdict(tmp_path, "set go, get back", "watch go, put back", links, 50) is None
