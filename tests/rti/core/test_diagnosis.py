"""The RTI says who waits for whom."""

import re

import pytest

from cotakt import Federate, LocalRti, Manager
from tests.helpers import SHOP


def test_status_follows_a_wait_to_its_cause():
    rti, names = LocalRti(), ["assembly", "housing", "supply"]
    manager = Manager(rti)

    def said():
        return [re.sub(r"\d+ s$", "N s", each.explanation) for each in manager.status().federates]

    def join(name, publishes, hears):
        federate = Federate(rti, "f", name, SHOP, lookahead=1, members=names)
        federate.publish(publishes)
        federate.subscribe(hears)
        return federate

    assembly, supply = join("assembly", "Note", "Reply"), join("supply", "Reply", "Order")
    assembly.request_advance(900)
    assert said() == [
        "assembly waits for housing, which has not joined",
        "housing has not joined",
        "supply has been getting ready at time 0 for N s",
    ]
    supply.request_advance(1000, next_event=True)
    join("housing", "Order", "Lathe").advance_to(812)
    assert (
        said()[0] == "assembly waits for supply, which waits for housing, which has been computing at time 812 for N s"
    )
    assert [each.waiting_for for each in manager.status().federates] == [["supply"], [], ["housing"]]


def test_a_wait_at_a_synchronisation_point_is_explained_even_in_a_circle():
    rti = LocalRti()
    a, b = (Federate(rti, "f", name, SHOP, lookahead=1) for name in "ab")
    a.register_point("go")
    a.achieve_point("go")
    b.request_advance(5)
    assert a.status()[0]["explanation"] == 'a waits for b at the point "go", which waits for a'


def test_a_partner_that_comes_after_a_failure_at_start_up_is_told_of_it():
    rti = LocalRti()
    with pytest.raises(ZeroDivisionError), Federate(rti, "f", "a", SHOP, members=["a", "b"]):
        raise ZeroDivisionError("no stroke")
    Federate(rti, "f", "b", SHOP, members=["a", "b"]).request_advance(1)
    explanation = Manager(rti).status().federates[1].explanation
    assert explanation.startswith("b waits for a, which has not joined since it failed at time 0")
    assert "no stroke" in explanation
