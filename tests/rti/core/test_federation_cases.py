"""Behaviour cases 1 to 20: federations, synchronisation points, declarations and objects."""

import pytest

from cotakt import Federate, errors
from tests.helpers import SHOP

MACHINE, LATHE = "ObjectRoot.Machine", "ObjectRoot.Machine.Lathe"


def contents(heard):
    return [(message.kind, message.name, message.values) for message in heard.messages]


def owner_of_a_lathe(world):
    a = world.join("A")
    a.publish("Lathe")
    return a, a.register("Lathe")


def test_01_create_and_destroy(world):
    Federate.create_federation(world.rti, "x", SHOP)
    with pytest.raises(errors.FederationExecutionAlreadyExists):
        Federate.create_federation(world.rti, "x", SHOP)
    with Federate(world.rti, "x", "A"), pytest.raises(errors.FederatesCurrentlyJoined):
        Federate.destroy_federation(world.rti, "x")
    Federate.destroy_federation(world.rti, "x")
    with pytest.raises(errors.FederationExecutionDoesNotExist):
        Federate(world.rti, "x", "A")
    with pytest.raises(errors.FederationExecutionDoesNotExist):
        Federate.destroy_federation(world.rti, "x")


def test_02_membership(world):
    a = world.join("A")
    with pytest.raises(errors.FederateAlreadyExecutionMember):
        a.join("shop", "A2")
    with pytest.raises(errors.FederateNameAlreadyInUse):
        world.join("A")
    a.resign()
    with pytest.raises(errors.FederateNotExecutionMember):
        a.next_event(25)
    with pytest.raises(errors.FederateNotExecutionMember):
        a.send("Order")


def test_03_resign_while_owning(world):
    a, lathe = owner_of_a_lathe(world)
    b = world.join("B")
    b.subscribe("Lathe")
    with pytest.raises(errors.FederateOwnsAttributes):
        a.resign()
    assert [row["name"] for row in b.status()] == ["A", "B"]
    a.resign(delete_objects=True)
    assert [(message.kind, message.object) for message in world.heard(b).messages] == [("removal", lathe)]


def test_04_barrier(world):
    a, b = world.join("A"), world.join("B")
    assert a.register_point("go")
    assert world.notices(a) == [("point_registered", "go"), ("point_announced", "go")]
    assert world.notices(b) == [("point_announced", "go")]
    a.achieve_point("go")
    assert world.notices(a) == world.notices(b) == []
    b.achieve_point("go")
    assert world.notices(a) == world.notices(b) == [("synchronized", "go")]


def test_05_labels(world):
    a = world.join("A")
    a.register_point("go")
    world.heard(a)
    assert not a.register_point("go")
    assert [notice[:2] for notice in world.notices(a)] == [("point_refused", "go")]
    with pytest.raises(errors.SynchronizationPointLabelNotAnnounced):
        a.achieve_point("unknown")
    a.achieve_point("go")
    with pytest.raises(errors.SynchronizationPointLabelNotAnnounced):
        a.achieve_point("go")
    assert a.register_point("go")


def test_06_late_joiner_at_an_open_point(world):
    a, b = world.join("A"), world.join("B")
    a.register_point("go")
    a.achieve_point("go")
    c = world.join("C")
    assert world.notices(c) == [("point_announced", "go")]
    b.achieve_point("go")
    assert ("synchronized", "go") not in world.notices(a) + world.notices(b)
    c.achieve_point("go")
    assert [world.notices(each) for each in (a, b, c)] == [[("synchronized", "go")]] * 3


def test_07_late_joiner_outside_a_named_set(world):
    a, b = world.join("A"), world.join("B")
    a.register_point("go", ["A", "B"])
    c = world.join("C")
    with pytest.raises(errors.SynchronizationPointLabelNotAnnounced):
        c.achieve_point("go")
    a.achieve_point("go")
    b.achieve_point("go")
    assert world.notices(a)[-1] == world.notices(b)[-1] == ("synchronized", "go")
    assert world.notices(c) == []


def test_08_resign_at_a_barrier(world):
    a, b = world.join("A"), world.join("B")
    a.register_point("go")
    a.achieve_point("go")
    world.heard(a)
    b.resign()
    assert world.notices(a) == [("synchronized", "go")]


def test_09_publish_first(world):
    a = world.join("A", orders=False)
    with pytest.raises(errors.InteractionClassNotPublished):
        a.send("Order")
    with pytest.raises(errors.ObjectClassNotPublished):
        a.register("Lathe")
    a.publish("Lathe")
    with pytest.raises(errors.ObjectClassNotPublished):
        a.register("Machine")


def test_10_inheritance_runs_downward(world):
    a = world.join("A")
    a.publish("Lathe", ["state"])
    with pytest.raises(errors.AttributeNotDefined):
        a.publish("Machine", ["rpm"])


def test_11_own_only_what_is_published(world):
    a = world.join("A")
    a.publish("Lathe", ["state"])
    lathe = a.register("Lathe")
    a.update(lathe, {"state": "on"})
    with pytest.raises(errors.AttributeNotOwned):
        a.update(lathe, {"rpm": 1})


def test_12_declarations_add_up(world):
    a, b = world.join("A"), world.join("B")
    for attribute in ("state", "rpm"):
        a.publish("Lathe", [attribute])
        b.subscribe("Lathe", [attribute])
    a.update(a.register("Lathe"), {"state": "on", "rpm": 900})
    assert contents(world.heard(b)) == [("update", "Lathe", {"state": "on", "rpm": 900})]


def promoted(world):
    a, b, c = world.join("A"), world.join("B"), world.join("C")
    a.publish("Lathe")
    a.subscribe("Lathe")
    b.subscribe("Machine", ["state"])
    c.subscribe("Lathe", ["state", "rpm"])
    return a, b, c, a.register("Lathe")


def test_13_promotion_on_discovery(world):
    a, b, c, lathe = promoted(world)
    assert world.notices(a) == []
    assert world.notices(b) == [("discovered", lathe, MACHINE)]
    assert world.notices(c) == [("discovered", lathe, LATHE)]


def test_14_filtered_reflection(world):
    a, b, c, lathe = promoted(world)
    a.update(lathe, {"state": "on", "load": 3, "rpm": 900})
    assert contents(world.heard(a)) == []
    assert contents(world.heard(b)) == [("update", "Machine", {"state": "on"})]
    assert contents(world.heard(c)) == [("update", "Lathe", {"state": "on", "rpm": 900})]
    a.update(lathe, {"load": 4})
    assert [contents(world.heard(each)) for each in (a, b, c)] == [[], [], []]


def test_15_the_known_class_sticks(world):
    a, b, _, lathe = promoted(world)
    world.heard(b)
    b.subscribe("Lathe", ["state", "rpm"])
    a.update(lathe, {"state": "on", "rpm": 900})
    heard = world.heard(b)
    assert (heard.notices, contents(heard)) == ([], [("update", "Machine", {"state": "on"})])
    b.forget(lathe)
    a.update(lathe, {"state": "on", "rpm": 900})
    heard = world.heard(b)
    assert [(notice.kind, *notice.details) for notice in heard.notices] == [("discovered", LATHE)]
    assert contents(heard) == [("update", "Lathe", {"state": "on", "rpm": 900})]


def test_16_late_subscriber(world):
    a, lathe = owner_of_a_lathe(world)
    a.update(lathe, {"state": "on"})
    b = world.join("B")
    b.subscribe("Lathe")
    b.subscribe("Lathe")
    heard = world.heard(b)
    assert ([notice.kind for notice in heard.notices], heard.messages) == (["discovered"], [])
    b.request_values(lathe, ["state", "rpm"])
    assert world.notices(a) == [("values_requested", lathe, "state", "rpm")]


def test_17_delete(world):
    a, lathe = owner_of_a_lathe(world)
    a.update(lathe, {"state": "on"})
    b = world.join("B")
    b.subscribe("Lathe")
    with pytest.raises(errors.DeletePrivilegeNotHeld):
        b.delete(lathe)
    a.delete(lathe)
    assert contents(world.heard(b)) == [("removal", "Lathe", {})]
    with pytest.raises(errors.ObjectInstanceNotKnown):
        a.update(lathe, {"state": "off"})


def test_18_names(world):
    a, b = world.join("A"), world.join("B")
    a.publish("Lathe")
    with pytest.raises(errors.ObjectInstanceNameNotReserved):
        a.register("Lathe", "m1")
    assert (a.reserve_name("m1"), b.reserve_name("m1")) == (True, False)
    assert (world.notices(a), world.notices(b)) == ([("name_reserved", "m1")], [("name_refused", "m1")])
    assert a.register("Lathe", "m1") == "m1"
    with pytest.raises(errors.ObjectInstanceNameInUse):
        a.register("Lathe", "m1")


def test_19_interaction_promotion(world):
    a, b, c = world.join("A"), world.join("B"), world.join("C")
    a.publish("Rush")
    a.subscribe("Rush")
    c.subscribe("Rush")
    a.send("Rush", {"qty": 2, "due": 9})
    assert contents(world.heard(a)) == []
    assert contents(world.heard(b)) == [("interaction", "Order", {"qty": 2})]
    assert contents(world.heard(c)) == [("interaction", "Rush", {"qty": 2, "due": 9})]


def test_20_no_parameters_is_still_an_event(world):
    a, b = world.join("A"), world.join("B")
    a.publish("Rush")
    a.send("Order")
    a.send("Rush", {"due": 9})
    assert contents(world.heard(b)) == [("interaction", "Order", {})] * 2
