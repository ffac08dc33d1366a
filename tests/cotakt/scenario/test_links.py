"""Slips in the keys for containers, resources, values and endings: each is told with its line, cause and remedy."""

import pytest

import cotakt
from cotakt.scenario import load
from tests.helpers import write

MODEL = """
    def a(federate):
        federate.figure("bin 7", federate.value("stock").get()[7])

    def b(federate):
        federate.figure("first", (yield federate.inbox("jobs").get()))
"""
SCENARIO = """\
time_unit: minute
params: {cranes: 1}
until: idle
clock: exact
buffers:
  glue: {from: a, to: b, kind: container, capacity: 50.5, initial: 2.25}
  jobs: {from: a, to: b, kind: priority, initial: [3, 90 s]}
resources:
  crane:
    kind: preemptive
    capacity: $cranes
    users: [a, b]
values:
  stock: {from: a, to: [b], initial: {7: 12}}
federates:
  a: {model: "model:a"}
  b: {model: "model:b", arrivals_first: true}
"""
B = '{model: "model:b", arrivals_first: true}'
NOT_ONE = 'joins your own functions on the exact clock, and "b" is not one.'


@pytest.fixture
def base(tmp_path):
    write(tmp_path / "model.py", MODEL)
    return write(tmp_path / "base.yaml", SCENARIO)


def problems_of(path, **options):
    with pytest.raises(cotakt.InputError) as refusal:
        load(path, **options)
    return str(refusal.value).replace(f"{path.parent}/", "").replace(f"{path.parent}\\", "")


def test_what_is_there_at_first_is_read_as_settings_are(base):
    assert cotakt.run(base, mode="inline").kpis == {"a": {"bin 7": 12}, "b": {"first": 1.5}}


@pytest.mark.parametrize(
    ("right", "wrong", "said"),
    [
        ("idle", "idel", '3: until: "idel" is not a duration. Write it as in 90, 90 s or 1.5 h. To run until nothing'),
        ("idle", "idle\nwarmup: 5 %", '4: warmup: a run until "idle" has no known length to take a share of. Give'),
        ("exact", "tick", '4: clock: "tick" is not known here. Did you mean "ticks"?'),
        ("exact", "ticks", f'6: buffers.glue.to: a container {NOT_ONE} Remove "clock: ticks".'),
        ("exact", "ticks", '17: federates.b.arrivals_first: this needs the exact clock. Remove "clock: ticks".'),
        ("container", "contaner", '6: buffers.glue.kind: "contaner" is not known here. Did you mean "container"?'),
        ("2.25", "60", "6: buffers.glue.initial: 60 is more than the 50.5 that fit. Lower it."),
        ("[3, 90 s]", "2", "7: buffers.jobs.initial: a priority store must compare its items. List them"),
        ("90 s]", "x]", "7: buffers.jobs.initial: a priority store must compare its items, and these cannot be. List"),
        ("resources", "resource", '8: resource: "resource" is not a known key. Did you mean "resources"?'),
        ("preemptive", "preemtive", '10: resources.crane.kind: "preemtive" is not known here. Did you mean'),
        ("[a, b]", "[a, bb]", '12: resources.crane.users: "bb" is not a federate. Did you mean "b"?'),
        ("[a, b]", "[a, a]", '12: resources.crane.users: "a" is named twice. Remove one.'),
        ("[b]", "[a, b]", '14: values.stock.to: "a" owns the value, and so can read it anyway. Remove it here.'),
        ("arrivals_", "arrival_", '17: federates.b.arrival_first: "arrival_first" is not a known key. Did you mean'),
        (B, "{model: factory}", f'7: buffers.jobs.to: a priority store {NOT_ONE} Remove "kind"'),
        (B, "{model: factory}", f"12: resources.crane.users: a shared resource {NOT_ONE} Take it out"),
        (B, "{model: external}", f"14: values.stock.to: a shared value {NOT_ONE} Take it out"),
        (B, "{model: external}", '3: until: an outside simulator, here "b", cannot say that it has nothing left to do'),
    ],
)
def test_a_slip_is_told_with_its_line(base, right, wrong, said):
    write(base, SCENARIO.replace(right, wrong, 1))
    assert f"base.yaml:{said}" in problems_of(base)


def test_a_value_that_was_set_is_traced_to_its_param(base):
    assert problems_of(base, params={"cranes": 0}) == (
        'base.yaml:11: resources.crane.capacity: "0" will not do. Give a whole number, 1 or more. '
        'The value is the one that you set for param "cranes".'
    )


def test_a_scenario_adds_links_to_those_of_its_base_and_replaces_each_as_a_whole(base):
    own = write(base.with_name("own.yaml"), "extends: base.yaml\nresources:\n  hoist: {users: b}")
    plan = load(own).plan
    assert (list(plan.resources), list(plan.values), plan.arrivals_first) == (["crane", "hoist"], ["stock"], {"b"})
    write(own, "extends: base.yaml\nresources:\n  crane: {capacity: $cranes}")
    assert problems_of(own) == (
        'own.yaml:3: resources.crane: "users" is missing. Add it. '
        "It replaces the base's entry as a whole, so repeat the keys that stay."
    )
