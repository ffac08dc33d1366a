import enum
import io
import os
import random
import subprocess
import sys
from collections import Counter, OrderedDict, defaultdict, namedtuple
from dataclasses import make_dataclass
from datetime import datetime, tzinfo
from functools import partial
from types import SimpleNamespace

import attrs
import msgpack
import numpy as np
import pydantic
import pytest
import simpy

from rti.protocol import values
from rti.protocol.cargo import Cargo
from rti.protocol.errors import InvalidValue
from tests.helpers import ROOT
from tests.rti.protocol.samples import (
    CARRIED,
    CARRIED_KEYS,
    HASHABLE,
    PADDED,
    STANDARD,
    Box,
    Colour,
    Counted,
    Derived,
    Key,
    Part,
    Point,
    Thing,
    cargo,
    objects,
    picture,
)


def trip(value):
    return cargo().unpack(cargo().pack(value))


def carrying(*classes, **options):
    made = Cargo()
    made.carry(*classes, **options)
    return made


def nested(depth, inner, wrap=lambda value: [value]):
    for _ in range(depth):
        inner = wrap(inner)
    return inner


def test_standard_values_arrive_to_the_bit_with_no_carry():
    for value in STANDARD:
        assert picture(Cargo().unpack(Cargo().pack(value))) == picture(value)


def test_carried_values_arrive_to_the_bit():
    for value in CARRIED:
        assert picture(trip(value)) == picture(value)
    assert trip(Derived("base", "own")).secret() == "base"
    assert trip(Colour.GREY) is Colour.GREY
    assert type(trip(Box[int]())) is Box


def test_they_serve_as_keys_and_members():
    for key in HASHABLE + CARRIED_KEYS:
        value = [{key: 1}, {key}, frozenset([(key,)])]
        assert picture(trip(value)) == picture(value)


def test_an_array_arrives_writable_and_in_its_layout():
    array = np.asfortranarray(np.ones((2, 3)))
    array.flags.writeable = False
    arrived = trip(array)
    assert (arrived.flags.writeable, arrived.flags.f_contiguous, arrived.flags.c_contiguous) == (True, True, False)


def test_no_constructor_runs_and_extra_attributes_come_along():
    sent = Counted(3)
    sent.area, sent.note = 10, "worn"
    made = Counted.made
    assert vars(trip(sent)) == {"size": 3, "area": 10, "note": "worn"}
    assert Counted.made == made


def test_pydantic_and_attrs_models_arrive_whole():
    class Order(pydantic.BaseModel, extra="allow"):
        size: int
        rush: bool = False
        _note: str = "none"

    @attrs.frozen
    class Tool:
        _size: int

    order = Order(size=1, colour="red")
    order._note = "late"
    both = carrying(Order, Tool)
    arrived, tool = both.unpack(both.pack([order, Tool(3)]))
    assert (arrived, arrived._note, arrived.colour, tool) == (order, "late", "red", Tool(3))
    assert arrived.model_fields_set == {"size", "colour"}


def test_plain_data_has_the_bytes_of_the_plain_layer():
    value = {"b": [1, (2.5, None)], "a": {(1, "x"): b"", 10: True, 9: ()}}
    for sort in (False, True):
        assert Cargo().pack(value, sort=sort) == values.pack(value, sort=sort)
    assert Cargo().pack([value, value], sort=True) == values.pack([value, value], sort=True)


def test_the_bytes_of_an_object_stay_as_journals_hold_them():
    marker = msgpack.ExtType
    head = ["Part", ["name", "route"], [], ["name", "route"]]
    assert cargo().pack(Part("a", {2, 1})) == msgpack.packb([marker(10, b""), head, "a", [marker(3, b""), [], 1, 2]])


# Sharing


@pytest.mark.parametrize("shared", [[1], {}, {1}, bytearray(1), np.ones(2), Part("a"), Counter(), SimpleNamespace()])
def test_what_is_shared_stays_shared_and_what_is_not_does_not(shared):
    first, (second,), other = trip([shared, (shared,), trip(shared)])
    assert first is second
    assert first is not other


def test_circles_arrive_as_circles():
    order = Thing(parts=[])
    order.parts += [Part("a", order), Part("b", order)]
    part = trip(order.parts[1])
    assert part.route.parts[1] is part
    assert part.route.parts[0].route is part.route
    array = objects(None)
    array[0] = (array,)
    arrived = trip(array)
    assert arrived[0][0] is arrived


@pytest.mark.parametrize("holder", [set, frozenset, dict.fromkeys])
def test_a_circle_may_run_through_a_key_that_hashes_by_value(holder):
    class Job(Thing):
        def __hash__(self):
            return hash(self.id)

    job = Job(peers=None, id=7)
    job.peers = holder([job])
    both = carrying(Job)
    arrived = both.unpack(both.pack(job))
    assert arrived in arrived.peers
    assert list(vars(arrived)) == ["peers", "id"]


# The same bytes every time


def test_sorted_bytes_ignore_order_sharing_and_layout():
    row, grid = [1], np.arange(4).reshape(2, 2)
    one = [{Key(1): 1, Key(2): 2}, Counter("ab"), Thing(a=1, b=2), row, row, grid]
    other = [{Key(2): 2, Key(1): 1}, Counter("ba"), Thing(b=2, a=1), [1], [1], np.asfortranarray(grid)]
    assert cargo().pack(one, sort=True) == cargo().pack(other, sort=True)
    assert cargo().pack(OrderedDict(a=1, b=2), sort=True) != cargo().pack(OrderedDict(b=2, a=1), sort=True)


def test_sorting_copes_with_circles_and_with_sharing_too_large_to_copy():
    circle = []
    circle.append(circle)
    for value in (circle, nested(45, [], lambda inner: [inner, inner])):
        assert len(Cargo().pack(value, sort=True)) < 500


def test_padding_does_not_travel():
    clean, dirty = np.zeros(2, PADDED), np.full(2 * PADDED.itemsize, 7, "u1").view(PADDED)
    for name in "ab":
        dirty[name] = 0
    dirty["c"]["d"], dirty["c"]["e"] = "", 0
    assert clean.tobytes() != dirty.tobytes()
    assert Cargo().pack(clean) == Cargo().pack(dirty)


def test_bytes_do_not_depend_on_addresses():
    def packed(seed):
        things = [Thing() for _ in range(8)]
        random.Random(seed).shuffle(things)
        order = Thing(parts=set(things))
        for index, thing in enumerate(things):
            thing.order, thing.deep = order, [[[index // 2]]]
        return cargo().pack(things[0])

    assert len({packed(seed) for seed in range(10)}) == 1


def test_a_set_that_only_addresses_could_order_is_refused():
    one, other = Thing(), Thing()
    assert len(trip({one, other})) == 2
    with pytest.raises(InvalidValue, match="give each object an id"):
        cargo().pack([{one, other}, one])


def test_bytes_do_not_depend_on_the_hash_seed_and_need_no_numpy():
    code = (
        "import sys; from rti.protocol.cargo import Cargo; c = Cargo();"
        "data = c.pack([set('abcdef'), {frozenset('xyz'), frozenset('uvw'), b'q', ('r', 1), None}]); c.unpack(data);"
        "print(data.hex(), 'numpy' in sys.modules)"
    )
    runs = [{**os.environ, "PYTHONHASHSEED": seed} for seed in "12"]
    (printed,) = {subprocess.check_output([sys.executable, "-c", code], env=env, cwd=ROOT) for env in runs}
    assert printed.split()[1] == b"False"


# Matching classes


def test_classes_are_matched_by_name_whatever_their_module():
    theirs = make_dataclass("Part", ["route", "name"])
    assert carrying(theirs).unpack(cargo().pack(Part("a", 1))) == theirs(1, "a")
    with pytest.raises(InvalidValue, match="Two classes named Part"):
        cargo().carry(theirs)


def test_a_users_class_may_have_the_name_of_one_of_ours():
    theirs = make_dataclass("Part", ["size"])
    both = Cargo(own=[Part, simpy.PriorityItem])
    both.carry(theirs, Part)
    value = [simpy.PriorityItem(1, Part("a")), theirs(2)]
    assert both.unpack(both.pack(value)) == value


@pytest.mark.parametrize(
    ("sent", "here", "message"),
    [
        (Part("a"), Thing, r"holds a Part, a class that is not carried here. Call federate.carry\(Part\)"),
        (defaultdict(Part), Thing, "holds a Part"),
        (Part("a"), make_dataclass("Part", ["name"]), r"\(name, route\) at its sender, but the fields \(name\) here"),
        (Point(1, 2), namedtuple("Point", "y x"), r"\(x, y\) at its sender, but the fields \(y, x\) here"),
        (Point(1, 2), make_dataclass("Point", ["x", "y"]), "a named tuple at its sender, but an object here"),
        (Colour.RED, enum.Enum("Colour", "BLUE"), "member RED, which the class here lacks"),
        (Colour.RED, enum.Enum("Colour", "BLUE RED"), "the value 1 at its sender, but 2 here"),
        (Colour.GREY, enum.Enum("Colour", {"GREY": (0.5, "all")}), "another value here"),
        (CARRIED_KEYS[7], enum.Flag("Skill", "WELD DRILL PAINT"), "DRILL, which has the value 4 at its sender"),
        (Thing(a=1), type("Thing", (), {"__slots__": ("b",)}), "attribute 'a', for which the class here has no place"),
    ],
)
def test_a_class_that_differs_at_the_receiver_is_an_error(sent, here, message):
    with pytest.raises(InvalidValue, match=message):
        carrying(here).unpack(cargo().pack(sent))


def test_what_is_not_carried_passes_through_sealed():
    shared = [1]
    circle = Thing(shared=shared)
    circle.peers = {circle, Thing(n=1)}
    value = [CARRIED, dict.fromkeys(CARRIED_KEYS), set(CARRIED_KEYS), shared, circle]
    between = Cargo(passes_on=True)
    passing = between.unpack(cargo().pack(value))
    assert repr(passing[-1]) == "<sealed Thing>"
    for sort in (False, True):
        assert between.pack(passing, sort=sort) == cargo().pack(value, sort=sort)


# Refusals


def subclass(base):
    return type("Mine", (base,), {})


def test_carry_refuses_what_it_could_not_rebuild():
    bases = (list, dict, int, str, tuple, set, np.ndarray, np.float64, datetime, Exception, Counter, SimpleNamespace)
    for cls in (*map(subclass, (*bases, simpy.Store)), random.Random, partial, io.StringIO, simpy.Environment, type):
        with pytest.raises(InvalidValue, match="cannot be carried"):
            Cargo().carry(cls)
    with pytest.raises(InvalidValue, match="Nor can it be carried: a path"):
        Cargo().pack(ROOT)
    with pytest.raises(InvalidValue, match="carry takes classes, not a value of type Part"):
        Cargo().carry(Part("a"))


def test_what_would_change_is_refused_by_the_name_of_its_type():
    env = simpy.Environment()
    strangers = [subclass(base)() for base in (dict, list, int, str, float, np.float64, Thing)]
    strangers += [subclass(datetime)(2020, 1, 1), np.ma.array([1]), np.ones(1).view(np.recarray), memoryview(b"")]
    strangers += [len, trip, (n for n in ()), io.BytesIO(), env, env.event(), simpy.Resource(env), Part, object()]
    for value in [*strangers, msgpack.ExtType(1, b""), msgpack.Timestamp(1)]:
        with pytest.raises(InvalidValue, match=rf"type {type(value).__name__}, at \[0\] in the value, cannot be sent"):
            cargo().pack([value])


def test_variants_of_standard_types_that_would_change_are_refused():
    noted = Counter()
    noted.note = 1
    for value, message in [
        (noted, "extra attribute 'note'"),
        (defaultdict(lambda: 0), "factory is .*lambda"),
        (datetime(2020, 1, 1, tzinfo=subclass(tzinfo)()), "time zone of type Mine"),
        (np.ones(1, np.longdouble), "Long doubles"),
        (np.ones(1, np.dtype(int, metadata={"unit": "kg"})), "metadata"),
        ({"a": "\ud800"}, r"lone surrogate, at \['a'\]"),
        (2**200_000, "bits or more"),
        (bytes(2**24), "The most is 16,777,216"),
        (np.broadcast_to(0.0, (10**6, 10**6)), "The most is 16,777,216"),
    ]:
        with pytest.raises(InvalidValue, match=message):
            cargo().pack(value)


def test_a_refusal_gives_the_place_and_the_remedy():
    part = Part("a", [0, 1, Thing(env=simpy.Environment())])
    with pytest.raises(InvalidValue, match=r'at \.route\[2\]\.env in .*carry\(Thing, without=\["env"\]\)'):
        cargo().pack(part)
    with pytest.raises(InvalidValue, match=r"Part, at \['x'\]\[0, 1\] in .*federate.carry\(Part\) at both ends"):
        Cargo().pack({"x": objects(1, part).reshape(1, 2)})


def test_attributes_can_stay_behind():
    part = Part("a", simpy.Environment())
    data = carrying(Part, without="route").pack(part)
    assert vars(cargo().unpack(data)) == vars(carrying(make_dataclass("Part", ["name"])).unpack(data)) == {"name": "a"}
    assert isinstance(part.route, simpy.Environment)
    with pytest.raises(InvalidValue, match="named tuple, so no field can be left out"):
        carrying(Point, without=["x"])


@pytest.mark.parametrize("wrap", [lambda inner: [inner], Part, lambda inner: frozenset([inner, 1.5]), objects])
def test_the_limit_on_depth_is_that_of_plain_data(wrap):
    deepest = nested(51, datetime.min, wrap)
    assert picture(trip(deepest)) == picture(deepest)
    with pytest.raises(InvalidValue, match="nested more than 50 deep"):
        cargo().pack(wrap(deepest))
