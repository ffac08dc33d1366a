from collections import Counter, OrderedDict, defaultdict, deque
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

import msgpack
import numpy as np
import pytest

from rti.protocol.errors import InvalidValue
from rti.protocol.values import pack, unpack
from tests.rti.protocol.samples import PADDED, Colour, Key, Part, Point, Skill, Thing, cargo, objects, picture

MARKER = msgpack.ExtType(1, b"")


def test_the_released_bytes_stay():
    assert pack({"b": (1, None), "a": np.array([2])}).hex() == "82a16293c7000101c0a1619102"
    assert pack({"b": 1, 10: 2, 9: 3}, sort=True).hex() == "83a162010a020903"


@pytest.mark.parametrize("value", [[(1, b""), (2, b"ab")], [(True, b"")], [(1.0, b"")], {((1, b""),): [(1, b"")]}])
def test_a_tuple_that_equals_the_marker_is_not_taken_for_it(value):
    assert picture(unpack(pack(value))) == picture(value)


@pytest.mark.parametrize("stray", [MARKER, msgpack.ExtType(1, b"x"), msgpack.ExtType(99, b""), msgpack.Timestamp(1)])
def test_extension_types_are_refused_at_both_ends(stray):
    for value in (stray, [0, stray], {"a": stray}, {stray: 1}, [MARKER, stray]):
        with pytest.raises(InvalidValue, match="cannot be sent"):
            pack(value)
        for read in (unpack, cargo().unpack):
            with pytest.raises(InvalidValue, match="cannot be read"):
                read(msgpack.packb(value))


def test_cargo_that_the_plain_layer_converts_reads_as_if_that_had_packed_it():
    row = [1]
    for value in (
        *(np.arange(4).reshape(2, 2).T, np.float32(0.1), np.array(3), np.array(["a"]), np.str_("a"), np.True_),
        *(np.array([5], "M8[ns]"), np.zeros((2, 0)), np.ones(2, [("a", "i2"), ("b", "f4", (2,))]), objects((1,), [2])),
        *(Counter("aab"), OrderedDict(b=1, a=2), defaultdict(list, a=[]), bytearray(b"a"), {np.int8(1): 2}, [row, row]),
    ):
        assert picture(unpack(cargo().pack(value))) == picture(unpack(pack(value)))


def test_other_cargo_has_a_plain_form():
    order = Thing(parts=[])
    order.parts.append(Part("a", order))
    for value, expected in [
        ([{10, 9}, frozenset("ba"), deque([1])], [[9, 10], ["a", "b"], [1]]),
        ([date(2024, 1, 2), datetime(2024, 1, 2, 3, tzinfo=UTC)], ["2024-01-02", "2024-01-02T03:00:00+00:00"]),
        ([timedelta(minutes=1), Decimal("1.50"), Fraction(1, 3), 2**70], [60.0, "1.50", "1/3", 2**70]),
        ([1j, range(5)], [{"real": 0.0, "imag": 1.0}, {"start": 0, "stop": 5, "step": 1}]),
        (np.zeros(1, PADDED), [(0, [0.0, 0.0], ("", "1970-01-01T00:00:00"))]),
        (Part(Colour.RED, Point(Skill.WELD | Skill.DRILL, 2)), {"name": 1, "route": {"x": 5, "y": 2}}),
        ({Key(1, frozenset([2])): 3}, {(1, (2,)): 3}),
        ({Thing(): 1, Thing(): 2}, [((), 1), ((), 2)]),
        (order, {"parts": [{"name": "a", "route": None}]}),
    ]:
        assert picture(unpack(cargo().pack(value))) == picture(expected)
