"""A buffer's books, driven directly."""

import math
import random

import pytest

from federates.buffers.books import (
    SHIPPING,
    STORING,
    Books,
    BufferTerms,
    buffer_class,
    buffers_in,
    closing_figures,
)
from fom import SHIPPED_FOM, FomError, read_fom
from fom.fed import parse_fed
from rti.protocol.stamps import TICKS_PER_UNIT


def terms(capacity=3, delay=0, types=(), **initial):
    """The delay is in ticks, as all times here are."""
    return BufferTerms("b", "p", "q", capacity, delay / TICKS_PER_UNIT, types, initial)


def fom_with(*classes):
    attributes = "".join(f"(attribute {name} reliable timestamp)" for name in (*STORING, *SHIPPING))
    objects = "".join(f"(class {name} {attributes} (class Small{name}))" for name in classes)
    head = "(Federation F) (FEDversion v1.3) (spaces)"
    return parse_fed(f"(FED {head} (objects (class ObjectRoot {objects})) (interactions))", "f.fed")


@pytest.mark.parametrize(
    ("types", "default", "taken"), [((), "item", ["x", "y"]), (("x",), "x", ["x"]), (("y", "z"), "item", ["y"])]
)
def test_a_buffer_takes_its_types_and_a_lone_one_is_the_default(types, default, taken):
    buffer = terms(types=types)
    assert (buffer.default_type, list(filter(buffer.takes, "xy"))) == (default, taken)


def test_terms_come_back_from_among_a_federations():
    buffers = [terms(), terms(None, 1_500_000, ("x", "ü"), x=2)]
    assert buffers_in([("the end", "9"), *(buffer.as_term() for buffer in buffers)]) == buffers
    assert terms(x=0).as_term() == terms().as_term()
    with pytest.raises(FomError, match='buffer "b" cannot be read'):
        buffers_in([('buffer "b"', "{}")])


def test_the_class_for_buffers_is_the_one_topmost_with_the_attributes():
    assert buffer_class(read_fom(SHIPPED_FOM)).name == "ObjectRoot.LogicalBuffer"
    assert buffer_class(fom_with("Rack")).name == "ObjectRoot.Rack"
    with pytest.raises(FomError, match="could all stand for buffers"):
        buffer_class(fom_with("Rack", "Bin"))
    with pytest.raises(FomError, match="no class for buffers"):
        buffer_class(fom_with())


def test_a_formers_place_is_taken_until_it_hears_of_the_shipment():
    former = Books(terms(x=1), is_former=True)
    assert (former.room, former.fits(2), former.fits(3)) == (2, True, False)
    former.store("y", 2, (1, 0), 1)
    assert (former.room, former.fits(1), former.counts) == (0, False, {"x": 1, "y": 2})
    former.hear("y", 1, 2)
    assert (former.room, former.held, former.stored, former.shipped, former.own_count) == (1, 2, 3, 1, 3)


def test_a_latter_holds_by_type_what_it_has_heard_of():
    latter = Books(terms(x=1), is_former=False)
    assert (latter.holds("x", 1), latter.holds("x", 2), latter.holds("y", 1)) == (True, False, False)
    latter.hear("y", 2, 1)
    latter.ship("x", 1)
    assert (latter.holds("x", 1), latter.holds("y", 2)) == (False, True)
    assert (latter.held, latter.stored, latter.shipped, latter.own_count) == (2, 3, 1, 1)


def test_an_unbounded_buffer_always_has_room():
    former = Books(terms(None, x=10**15), is_former=True)
    assert (former.room, former.fits(10**15)) == (math.inf, True)


@pytest.mark.parametrize(("delay", "due"), [(0, (5, 3)), (4, (9, 0))])
def test_news_takes_the_delay_or_else_a_round(delay, due):
    books = Books(terms(delay=delay), is_former=True)
    assert (books.due((5, 2)), books.happened(due[0])) == (due, 5)


@pytest.mark.parametrize(("told", "most"), [((0,), 1), ((2,), 2), ((), 2)])
def test_the_round_of_a_shipment_says_whether_it_came_before_a_store(told, most):
    former = Books(terms(delay=3, x=1), is_former=True)
    former.store("x", 1, (5, 1), 5)
    former.hear("x", 1, 8, *told)
    assert former.close(10) == {"stored": 2, "shipped": 1, "mean_level": 1, "max_level": most, "course": []}


def test_an_offer_can_be_had_and_counts_only_once_it_is_handed_over():
    giver, taker = Books(terms(0), is_former=True), Books(terms(0), is_former=False)
    taker.offer("x", +1)
    assert (taker.holds("x", 1), taker.held, taker.stored, giver.fits(1)) == (True, 1, 0, False)
    taker.offer("x", -1)
    taker.hand_over()
    giver.hand_over()
    assert (taker.held, giver.held) == (0, 0)
    assert closing_figures([taker, giver], 10) == {
        "formers": {"b": {"stored": 1, "shipped": 1, "mean_level": 0, "max_level": 0, "course": []}},
        "latters": {"b": {"stored": 1, "shipped": 1}},
    }


def test_a_run_that_ends_in_its_warm_up_has_no_mean_level():
    assert Books(terms(x=2), is_former=True, warmup=5).close(5)["mean_level"] is None


def random_events(rng, level, end):
    """Each is (stamp, change), in order, with many in one tick. No two have the same stamp."""
    events = []
    for stamp in sorted({(rng.randrange(end), rng.randrange(4)) for _ in range(rng.randrange(40))}):
        change = -rng.randint(1, level) if level and rng.random() < 0.5 else rng.randint(1, 3)
        events.append((stamp, change))
        level += change
    return events


def test_the_level_is_that_of_one_who_sees_both_ends_at_once():
    rng = random.Random(1)
    for _ in range(500):
        initial, delay, end = rng.randrange(4), rng.choice([0, 1, 3, 30]), rng.randint(1, 20)
        warmup, events = rng.randrange(end), random_events(rng, initial, end)
        after_each = [initial + sum(change for _, change in events[:count]) for count in range(len(events) + 1)]
        by_tick = [initial + sum(change for stamp, change in events if stamp[0] <= tick) for tick in range(warmup, end)]

        former = Books(terms(None, delay, x=initial), is_former=True, warmup=warmup)
        as_known = [(stamp if change > 0 else former.due(stamp), stamp, change) for stamp, change in events]
        for (now, _), stamp, change in sorted(as_known):
            if change > 0:
                former.store("x", change, stamp, now)
            else:
                former.hear("x", -change, now, stamp[1])

        figures = former.close(end)
        assert (figures["mean_level"], figures["max_level"]) == (sum(by_tick) / len(by_tick), max(after_each))
        assert figures["stored"] - figures["shipped"] == former.held == after_each[-1]
