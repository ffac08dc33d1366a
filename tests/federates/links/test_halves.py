"""What each kind of link answers, and what it refuses. The values are worked out by hand from SimPy's rules."""

import pytest

import cotakt
from tests.helpers import but_for_idling, rows, run_inline, write

LINKS = {
    "buffers": {
        "lane": {"from": "a", "to": "b", "capacity": 2},
        "heap": {"from": "a", "to": "b", "kind": "priority"},
        "tank": {"from": "a", "to": "b", "kind": "container", "capacity": 10},
    },
    "resources": {"crane": {"users": ["a", "b"]}},
    "values": {"stock": {"from": "a", "to": "b", "initial": 0}},
}


def only(group, name, **keys):
    return {group: {name: LINKS[group][name] | keys}}


@pytest.mark.parametrize(
    ("where", "statement", "words"),
    [
        ("b", "f.inbox('lane').items = ['x']", 'give the buffer "initial"'),
        ("b", "f.inbox('lane').items.append('x')", 'give the buffer "initial"'),
        ("b", "f.inbox('lane').items.sort()", "can only be read"),
        ("b", "f.inbox('lane').get(4)", 'was given 4. To draw amounts, give the buffer "kind: container"'),
        ("b", "f.inbox('lane').level", "is a store, and has no level"),
        ("b", "f.inbox('lane').put_queue", '"put_queue" of buffer "lane" is kept in "a"'),
        ("a", "f.outbox('lane').get_queue", '"get_queue" of buffer "lane" is kept in "b"'),
        ("a", "f.outbox('lane')._capacity = 5", 'Give it a "capacity" in the scenario'),
        ("b", "f.inbox('heap').get(lambda item: True)", "is a priority store, whose get"),
        ("a", "f.outbox('tank').get(1)", "this half has put"),
        ("b", "f.inbox('tank').put(1)", "this half has get"),
        ("a", "f.outbox('tank').get_queue", 'is kept in "b"'),
        ("a", "f.outbox('tank').put_queue.clear()", "can only be read"),
        ("a", "f.outbox('tank').put('two')", "takes finite amounts"),
        ("a", "f.outbox('tank').put(0)", "takes amounts above zero"),
        ("b", "f.inbox('tank')._level = 5", 'give it "initial"'),
        ("b", "f.inbox('tank').items", "is a container, and has no items"),
        ("a", "f.resource('crane').request(priority=1)", 'Give it "kind: priority"'),
        ("a", "f.resource('crane').queue.pop()", "can only be read"),
        ("a", "f.resource('crain')", 'no resource "crain". Did you mean "crane"'),
        ("b", "f.value('stock').set(1)", 'is owned by "a"'),
        ("a", "f.value('stock').set(print)", 'The value "stock" cannot carry'),
    ],
)
def test_a_refusal_gives_the_line_and_the_remedy(run, where, statement, words):
    code = f"def a(f): pass\ndef b(f): pass\ndef {where}(f):\n    {statement}"
    with pytest.raises(cotakt.RunFailed, match=rf"{words}.*\(in {where}, model.py:4\)"):
        run(code, **LINKS)


def test_an_item_is_got_by_its_text_or_by_a_filter_and_opening_items_come_first(run, said):
    code = """
        def a(f):
            for item in ("stator", "rotor", 7):
                yield f.outbox("lane").put(item)
        def b(f):
            lane = f.inbox("lane")
            for request in (lane.get("rotor"), lane.get(filter=lambda item: item == 7), lane.get()):
                f.record((yield request))
            f.record((yield lane.get()))
    """
    result = run(code, **only("buffers", "lane", capacity=4, initial=["bolt"]))
    assert said(result, "b") == ["rotor", "7", "bolt", "stator"]


def test_a_priority_store_gives_the_least_first(run, said):
    code = """
        import simpy
        def a(f):
            for rank, job in ((3, "c"), (1, "a"), (2, "b")):
                yield f.outbox("heap").put(simpy.PriorityItem(rank, {"job": job}))
        def b(f):
            yield f.env.timeout(1)
            while True:
                f.record((yield f.inbox("heap").get()).item["job"])
    """
    assert said(run(code, **only("buffers", "heap")), "b") == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("delay", "stored", "drawn"),
    [(0, ["0 6", "3 7.5"], ["3 1.5", "3 0.5"]), (2, ["0 6", "5 7.5"], ["3 1.5", "7 0.5"])],
)
def test_a_container_moves_all_of_an_amount_or_nothing(run, said, delay, stored, drawn):
    code = """
        def a(f):
            tank = f.outbox("tank")
            for _ in range(2):
                yield tank.put(6)
                f.record(f"{f.env.now} {tank.level}")
        def b(f):
            tank = f.inbox("tank")
            yield f.env.timeout(3)
            first = tank.get(4.5)
            f.record(f"{f.env.now} {tank.level}")
            assert first.triggered and first.ok
            yield f.settled()
            yield tank.get(7)
            f.record(f"{f.env.now} {tank.level}")
    """
    result = run(code, **only("buffers", "tank", delay=delay))
    assert (said(result, "a"), said(result, "b")) == (stored, drawn)


@pytest.mark.parametrize(("delay", "expected"), [(0, "2 urgent 0"), (0.5, "2.5 urgent 0.5")])
def test_a_request_preempts_a_user_in_another_federate(run, said, delay, expected):
    code = """
        import simpy
        def a(f):
            crane = f.resource("crane")
            with crane.request(priority=1) as turn:
                yield turn
                try:
                    yield f.env.timeout(5)
                except simpy.Interrupt as stop:
                    f.record(f"{f.env.now} {stop.cause.by.name} {stop.cause.usage_since}")
                    assert stop.cause.resource is crane and crane.count == 1
        def urgent(f):
            yield f.env.timeout(2)
            yield f.resource("crane").request(priority=0)
        def b(f):
            f.env.process(urgent(f))
    """
    result = run(code, **only("resources", "crane", kind="preemptive", delay=delay))
    assert (said(result, "a"), result.warnings) == ([expected], [])


@pytest.mark.parametrize(("delay", "expected"), [(0, ["1 5", "2 5"]), (3, ["4 5", "5 5"])])
def test_every_set_of_a_value_is_heard(run, said, delay, expected):
    code = """
        def a(f):
            for _ in range(2):
                yield f.env.timeout(1)
                f.value("stock").set(5)
        def b(f):
            assert f.value("stock").get() == 0
            while True:
                value = yield f.value("stock").changed()
                f.record(f"{f.env.now} {value}")
    """
    assert said(run(code, **only("values", "stock", delay=delay)), "b") == expected


def test_a_change_that_the_other_end_cannot_see_is_pointed_out(run):
    code = """
        def a(f):
            job = {"done": False}
            f.value("stock").set(job)
            yield f.outbox("lane").put(job)
            job["done"] = True
        def b(f):
            f.value("stock")
            yield f.env.timeout(1)
            yield f.inbox("lane").get()
    """
    first, second = run(code, **only("buffers", "lane"), **only("values", "stock")).warnings
    assert '"a" changed the item lane-1 after it had put it' in first
    assert '"a" changed the object in value "stock" and did not set it again' in second


def test_copies_that_a_model_could_tell_from_their_originals_are_pointed_out(run):
    code = """
        class Product: pass
        BOLT = Product()
        def a(f):
            f.carry(Product)
            yield f.outbox("lane").put(BOLT) & f.outbox("lane").put(BOLT)
            BOLT.is_late = True
        def b(f):
            f.carry(Product), f.inbox("lane")
            yield f.env.timeout(1)
    """
    first, second = run(code, **only("buffers", "lane")).warnings
    assert '"a" changed the item lane-1' in first
    assert '"a" put the same Product into buffer "lane" more than once' in second


def test_requests_are_of_simpys_classes_and_answer_as_they_do(run):
    code = """
        import enum
        from simpy.resources import container, resource, store
        Rank = enum.IntEnum("Rank", "urgent")
        def a(f):
            tank, crane = f.outbox("tank"), f.resource("crane")
            waiting, turn = tank.put_queue, crane.request(priority=Rank.urgent)
            assert isinstance(turn, resource.PriorityRequest) and turn.priority is Rank.urgent
            assert (turn.triggered, turn.usage_since) == (True, 0)
            assert isinstance(crane.release(turn), resource.Release)
            assert isinstance(f.outbox("lane").put(1), store.StorePut)
            assert isinstance(tank.put(8), container.ContainerPut)
            second = tank.put(8)
            assert waiting == [second]
        def b(f):
            assert isinstance(f.inbox("lane").get(), store.StoreGet)
            assert isinstance(f.inbox("tank").get(1), container.ContainerGet)
    """
    assert run(code, **LINKS | only("resources", "crane", kind="priority")).status == "finished"


def test_the_table_of_a_functions_own_buffer_keeps_within_its_capacity(run):
    code = """
        def a(f):
            def fill():
                while True:
                    yield f.outbox("lane").put("part")
            f.env.process(fill())
            while True:
                yield f.env.timeout(4)
                yield f.inbox("lane").get()
    """
    result = run(code, "a", **only("buffers", "lane", to="a"))
    assert [int(row["level"]) for row in rows(result, "buffers.csv")] == [0, 1, 2, 1, 2, 1, 2]


def beside_a_station(folder, code):
    write(folder / "model.py", code)
    station = {"model": "factory", "stations": {"oven": {"input": "lane", "time": 1}}}
    return run_inline(
        folder, {"until": 10, "federates": {"a": {"model": "model:a"}, "b": station}} | only("buffers", "lane")
    )


def test_an_items_own_fields_are_not_dropped_on_the_way_to_a_bundled_model(tmp_path):
    code = """
        import dataclasses, cotakt
        @dataclasses.dataclass
        class Pallet(cotakt.Item):
            weight: float = 3.5
        def a(f):
            f.carry(Pallet)
            f.outbox("lane").put(Pallet("part", "p"))
    """
    with pytest.raises(cotakt.RunFailed, match='"weight" of this Pallet would be lost in buffer "lane"'):
        beside_a_station(tmp_path, code)


@pytest.mark.parametrize(("time", "is_warned"), [(0.1 + 0.2, True), (0.3, False), (0.3000001, False)])
def test_a_rounding_error_that_costs_a_tick_is_pointed_out(tmp_path, time, is_warned):
    code = f"def a(f):\n    yield f.env.timeout({time})\n    f.outbox('lane').put('part')"
    warnings = but_for_idling(beside_a_station(tmp_path, code))
    assert ["at time 0.30000000000000004, a rounding error after 0.3" in each for each in warnings] == [
        True
    ] * is_warned
