"""Every sample value, sent by one function and received by another, over each kind of link that carries values."""

import shutil

import pytest

import cotakt
from tests.helpers import as_campaign, run_inline, write
from tests.rti.protocol import samples

ENDS = {"from": "a", "to": "b"}
SCENARIO = {
    "until": "idle",
    "buffers": {"lane": ENDS | {"capacity": 3}, "ranked": ENDS | {"kind": "priority", "delay": 0.25}},
    "values": {"latest": ENDS},
    "federates": {"a": {"model": "model:a"}, "b": {"model": "model:b"}},
}
EVERY_WAY = """
    import simpy
    from cotakt import Item
    from samples import CARRIED, CLASSES, STANDARD, picture

    VALUES = [*STANDARD, *CARRIED]

    def a(f):
        f.carry(*CLASSES), f.publish("Signal")
        for number, value in enumerate(VALUES):
            yield f.env.timeout(1)
            f.value("latest").set(value)
            f.send("Signal", {"value": value})
            yield f.outbox("lane").put(value)
            yield f.outbox("lane").put(Item("crate", data={"holds": value}))
            yield f.outbox("ranked").put(simpy.PriorityItem(number, value))

    def b(f):
        f.carry(*CLASSES)
        signals, lane = f.subscribe("Signal"), f.inbox("lane")
        for number, value in enumerate(VALUES, 1):
            came = {"store": (yield lane.get()), "item": (yield lane.get()).data["holds"]}
            came["priority store"] = (yield f.inbox("ranked").get()).item
            came |= {"interaction": (yield signals.get()).values["value"], "value": f.value("latest").get()}
            for way, each in came.items():
                assert picture(each) == picture(value), f"{value!r} came by {way} as {each!r}"
            f.figure("checked", number)
"""


@pytest.mark.parametrize("mode", ["inline", as_campaign("processes")])
def test_values_arrive_as_they_were_sent(tmp_path, mode):
    shutil.copy(samples.__file__, tmp_path)
    write(tmp_path / "model.py", EVERY_WAY)
    result = run_inline(tmp_path, SCENARIO, mode=mode)
    assert result.kpis["b"] == {"checked": len(samples.STANDARD) + len(samples.CARRIED)}
    assert result.warnings == []


def test_a_class_that_the_receiver_names_too_late(tmp_path):
    code = """
        class Job:
            pass
        def a(f):
            f.carry(Job)
            yield f.outbox("lane").put(Job())
        def b(f):
            yield f.env.timeout(1)
            f.carry(Job)
    """
    write(tmp_path / "model.py", code)
    with pytest.raises(
        cotakt.RunFailed, match=r'"b" failed at time 1: .*carry\(Job\) at both ends, before one arrives'
    ):
        run_inline(tmp_path, SCENARIO)


def test_an_item_keeps_its_class_and_the_types_of_its_fields(tmp_path):
    code = """
        import dataclasses, enum
        import numpy as np
        from cotakt import Item
        Kind = enum.StrEnum("Kind", "rotor")
        @dataclasses.dataclass
        class Crate(Item):
            weight: float = 0
        ITEMS = [Item("rotor", 7), Item(np.str_("rotor"), "r"), Item(Kind.rotor, "k"), Crate("rotor", "c", weight=2.5)]
        def a(f):
            f.carry(Kind, Crate)
            for item in ITEMS:
                yield f.outbox("lane").put(item)
        def b(f):
            f.carry(Kind, Crate)
            for number, item in enumerate(ITEMS, 1):
                assert repr((yield f.inbox("lane").get("rotor"))) == repr(item)
                f.figure("checked", number)
    """
    write(tmp_path / "model.py", code)
    assert run_inline(tmp_path, SCENARIO).kpis["b"] == {"checked": 4}


def test_a_refusal_names_the_place_in_the_item(tmp_path):
    write(tmp_path / "model.py", 'def a(f):\n    yield f.outbox("lane").put({"next": print})\ndef b(f): pass')
    with pytest.raises(cotakt.RunFailed, match=r", at \['next'\] in the value"):
        run_inline(tmp_path, SCENARIO)
