"""Random values must come back as they were, and damaged bytes must give a value or InvalidValue."""

import contextlib
import random
from collections import OrderedDict, defaultdict, deque
from types import SimpleNamespace

import msgpack
import pytest

from rti.protocol import values
from rti.protocol.cargo import Cargo, flat_objects, pack_arrived, plain_data
from rti.protocol.cargo.nodes import Kind
from rti.protocol.errors import InvalidValue
from tests.rti.protocol.samples import (
    CARRIED,
    CARRIED_KEYS,
    HASHABLE,
    STANDARD,
    Key,
    Part,
    Point,
    Thing,
    cargo,
    objects,
    picture,
)

CARGO, BETWEEN = cargo(), Cargo(passes_on=True)
READERS = (CARGO.unpack, BETWEEN.unpack, values.unpack)
# NumPy's scalars raise when some other types are compared with them, as keys of one hash are.
KEYS = [key for key in HASHABLE + CARRIED_KEYS if type(key).__module__ != "numpy"]


def random_key(rng, depth):
    if depth == 0 or rng.random() < 0.6:
        return rng.choice(KEYS)
    pair = random_key(rng, depth - 1), random_key(rng, depth - 1)
    return rng.choice([pair, frozenset(pair), Point(*pair)])


def random_value(rng, depth, earlier):
    """`earlier` has mutable things, finished or not, so that there is sharing and there are circles."""
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(earlier if earlier and rng.random() < 0.3 else STANDARD + CARRIED)

    def parts():
        return [random_value(rng, depth - 1, earlier) for _ in range(rng.randrange(4))]

    holder = rng.choice([list, deque, dict, OrderedDict, defaultdict, Thing, SimpleNamespace, set, None])
    if holder is None:
        return rng.choice([tuple, lambda items: objects(*items), Part, Key])(parts())
    value = holder()
    earlier.append(value)
    if holder is set:
        value.update(random_key(rng, 2) for _ in range(4))
    elif holder in (list, deque):
        value.extend(parts())
    elif isinstance(value, dict):
        value.update((random_key(rng, 2), part) for part in parts())
    else:
        vars(value).update(zip("zyx", parts(), strict=False))
    return value


@pytest.mark.parametrize("count", [200, pytest.param(10_000, marks=pytest.mark.campaign)])
def test_random_values_come_back_as_they_were(count):
    for seed in range(count):
        value = random_value(random.Random(seed), 4, [])
        data = CARGO.pack(value)
        arrived = CARGO.unpack(data)
        assert picture(arrived) == picture(value), seed
        assert CARGO.pack(arrived, sort=True) == CARGO.pack(value, sort=True), seed
        assert BETWEEN.pack(BETWEEN.unpack(data)) == data, seed
        values.unpack(data)


def small_value(rng, depth):
    if depth == 0 or rng.random() < 0.3:
        return rng.choice([None, True, 17, 2**70, rng.random(), "part", "\u00c7\u0082", b"\xc7\x00\x01"])
    parts = [small_value(rng, depth - 1) for _ in range(rng.randrange(4))]
    thing = Thing()
    vars(thing).update(zip("zyx", parts, strict=False))
    keys = rng.sample(["b", "a", "a b", 3, 20, (1, 2)], 3)
    return rng.choice([parts, parts * 2, tuple(parts), dict(zip(keys, parts, strict=False)), thing, Part(parts)])


def test_the_short_ways_give_what_the_long_way_gives(monkeypatch):
    sent = [["press-1", False, small_value(random.Random(seed), seed % 4)] for seed in range(600)]

    def outcomes():
        packed = [CARGO.pack(each) for each in sent]
        return packed, [CARGO.pack(each, sort=True) for each in sent], [picture(CARGO.unpack(each)) for each in packed]

    short = outcomes()
    monkeypatch.setattr(plain_data, "_is_ready", lambda *_: False)
    monkeypatch.setattr(plain_data, "is_flat", lambda *_: False)
    monkeypatch.setattr(flat_objects, "pack", lambda *_: None)
    monkeypatch.setattr(flat_objects, "unpack", lambda *_: None)
    assert short == outcomes()


@pytest.mark.parametrize("codec", [CARGO, BETWEEN, values])
def test_the_bytes_for_a_digest_are_those_of_packing_again(codec):
    for seed in range(600):
        rng = random.Random(seed)
        data = CARGO.pack([rng.choice(["a-1", "long" * 9]), False, small_value(rng, seed % 4)])
        counted = [rng.choice([5, 0.25]), "part", "a-1", codec.unpack(data)[2]]
        try:
            expected = codec.pack(counted, sort=True)
        except InvalidValue:
            with pytest.raises(InvalidValue, match="beyond 64 bits"):
                pack_arrived(codec.pack, counted, data)
        else:
            assert pack_arrived(codec.pack, counted, data) == expected, seed


@pytest.mark.parametrize("count", [2000, pytest.param(100_000, marks=pytest.mark.campaign)])
def test_damaged_bytes_give_a_value_or_our_error(count):
    rng = random.Random(1)
    sound = [CARGO.pack(value) for value in STANDARD + CARRIED + [random_value(rng, 3, []) for _ in range(60)]]
    read = 0
    for _ in range(count):
        data = bytearray(rng.choice(sound))
        for _ in range(rng.randint(1, 2)):
            at, other = rng.randrange(len(data) + 1), rng.choice(sound)
            new = rng.choice([rng.randbytes(1), bytes([rng.randrange(30)]), other[rng.randrange(len(other)) :][:9]])
            data[at : at + rng.choice([0, 1, 1, 1, len(new)])] = new
        for reader in READERS:
            with contextlib.suppress(InvalidValue):
                arrived = reader(bytes(data))
                read += 1
                (CARGO if reader == CARGO.unpack else BETWEEN).pack(arrived, sort=True)
    assert count / 10 < read < 2 * count


def node(kind, *rest):
    return [msgpack.ExtType(int(kind), b""), *rest]


def doubled(make, first):
    """45 things, each of which holds the next twice. `first` is the number of the outermost."""
    inner = make(0, 0)
    for level in reversed(range(45)):
        inner = make(inner, node(Kind.AGAIN, first + level + 1))
    return inner


def key(a, b):
    return node(Kind.OBJECT, ["Key", ["a", "b"], [], ["a", "b"]], a, b)


def array(dtype, shape, *parts):
    return node(Kind.ARRAY, [dtype, shape, False], *parts)


HOSTILE = {
    "huge shape": array("<f8", [2**40, 2**20], b""),
    "negative shape": array("<f8", [-1], bytes(8)),
    "huge item": array(["fields", [["a", "|u1", 0]], 2**30, False], [1], b"a"),
    "addresses": array("|O", [2], bytes(16)),
    "field over an object": array(["fields", [["a", "|O", 0], ["b", "<u8", 0]], 8, False], [1], None, b"A" * 8),
    "dtype to parse": array("(99999999,)f8,O", [1], b""),
    "unit of zero": array("<M8[0s]", [1], bytes(8)),
    "no letter": array("<U1", [1], b"\xff" * 4),
    "much padding": [array(["fields", [["a", "|u1", 0]], 2**24, False], [1], b"a")] * 100,
    "bytearray by size": node(Kind.BYTEARRAY, [2**40]),
    "huge fraction": node(Kind.FRACTION, [b"\x17" * 2**20, b"\x13" * 2**20]),
    "zone as a path": node(Kind.ZONE_INFO, ["Europe/../UTC"]),
    "reference ahead": [node(Kind.AGAIN, 1), []],
    "reference from the end": [node(Kind.AGAIN, -1)],
    "one hash": node(
        Kind.COUNTER, [], *[node(Kind.BIG_INT, [(n // 2 * (2**61 - 1)).to_bytes(11)]) for n in range(9000)]
    ),
}


@pytest.mark.parametrize("name", HOSTILE)
def test_hostile_bytes_are_refused(name):
    for reader in READERS:
        with pytest.raises(InvalidValue):
            reader(msgpack.packb(HOSTILE[name]))


def test_lengths_that_are_only_claimed_take_no_room():
    data = (b"\xdd" + (2**22).to_bytes(4)) * 500 + bytes(2**22)
    with pytest.raises(InvalidValue) as caught:
        values.unpack(data)
    assert isinstance(caught.value.__cause__, msgpack.OutOfData)


@pytest.mark.parametrize("name", ["__class__", "__dict__", "__setattr__", 5])
def test_special_attributes_cannot_be_set(name):
    for tree in (node(Kind.OBJECT, ["Thing", None, [], [name]], {}), node(Kind.NAMESPACE, [[name]], {})):
        with pytest.raises(InvalidValue):
            CARGO.unpack(msgpack.packb(tree))


def test_a_factory_is_only_ever_a_standard_type_or_a_carried_class():
    with pytest.raises(InvalidValue, match="not carried here"):
        CARGO.unpack(msgpack.packb(node(Kind.DEFAULT_DICT, ["python:print"])))


@pytest.mark.parametrize(
    ("reader", "tree"),
    [
        (CARGO.unpack, node(Kind.SET, [], doubled(key, 1))),
        (values.unpack, doubled(lambda a, b: [a, b, "x" * 999], 0)),
        (values.unpack, array("<f8", [2**40, 0], b"")),
    ],
    ids=["hashing", "copying", "empty rows"],
)
def test_a_few_bytes_cannot_ask_for_endless_work(reader, tree):
    with pytest.raises(InvalidValue, match="too much memory or time"):
        reader(msgpack.packb(tree))
