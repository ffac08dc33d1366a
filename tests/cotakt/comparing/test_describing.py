import datetime
import enum
from collections import Counter, OrderedDict, deque, namedtuple
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np
import simpy

from cotakt import Item
from cotakt.comparing.describing import describe, glance


def values():
    """No two are the same to a user. Each call makes the classes anew, as each federate does."""

    @dataclass
    class Job:
        size: object

    @dataclass(slots=True)
    class Lot:
        size: object

    class Kind(enum.IntEnum):
        A = 5

    long = np.arange(5000.0)
    return [
        *(5, 5.0, True, 1, "5", b"5", None, 0.0, -0.0, float("nan"), 0.1 + 0.2, 0.3, Kind.A),
        *(np.int64(5), np.int32(5), np.float64(5), np.float64(0.3), np.float64(0.1 + 0.2)),
        *(Decimal(5), Decimal(6), Fraction(5), Fraction(1, 3), datetime.date(2030, 1, 1), datetime.date(2030, 1, 2)),
        *([5], (5,), {5}, frozenset({5}), deque([5]), namedtuple("Pair", "a")(5), [5.0]),
        *({"a": 1, "b": 2}, {"b": 2, "a": 1}, Counter(a=1, b=2), OrderedDict(a=1, b=2)),
        *(np.array([5]), np.array([5.0]), np.array([[5]]), np.array([np.nan]), long, np.where(long == 4000, 0, long)),
        *(Job(5), Job(5.0), Lot(5), Lot(6), Job([[[[[Lot(5)]]]]]), Job([[[[[Lot(6)]]]]])),
        *("x" * 5000 + "a", "x" * 5000 + "b", Item("a"), Item("a", "1"), Item("a", data={"n": 1})),
    ]


def test_values_are_told_apart_bit_for_bit_and_type_for_type():
    texts = [describe(value) for value in values()]
    assert [text for text, count in Counter(texts).items() if count > 1] == []


def test_the_same_values_from_other_copies_of_their_classes_read_the_same():
    first, second = values(), values()
    assert list(map(describe, first)) == list(map(describe, second))


def test_addresses_and_the_order_of_a_set_do_not_count():
    def made(order):
        env = simpy.Environment()
        return [object(), f"{env.event()}", env, lambda: 0, set(order), np.random.default_rng(1)]

    first, second = made([0, 8]), made([8, 0])
    assert list(first[4]) != list(second[4])
    assert describe(first) == describe(second)


def test_a_value_that_is_reached_in_countless_ways():
    def woven(seed):
        value = [seed]
        for _ in range(60):
            value = [value, value]
        return value

    assert describe(woven(1)) == describe(woven(1)) != describe(woven(2))


def test_a_glance_is_short_even_if_the_value_leads_to_everything():
    class Machine:
        pass

    machine = Machine()
    machine.itself, machine.history = machine, list(range(100_000))
    assert glance(machine).endswith("14, 15, and 99984 more], itself=Machine(...))")
