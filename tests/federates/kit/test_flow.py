import itertools
import math
import random
import re

import numpy as np
import pytest

from federates.kit.flow import Link, diagram
from tests.helpers import as_campaign

STEPS = np.linspace(0, 1, 25)[:, None]


def drawn(names, buffers=(), signals=(), resources=None):
    def links(ends):
        return [Link(f"link {number}", *each) for number, each in enumerate(ends)]

    return diagram(
        {name: index % 4 for index, name in enumerate(names)}, links(buffers), links(signals), resources or {}
    )


def pieces_of(path):
    """Points along each piece. A straight one is a Bezier curve too, of two points."""
    last = None
    for piece in re.split("(?=[A-Z])", path)[1:]:
        given = [np.array(pair.split(","), float) for pair in piece[1:].split()]
        if piece[0] != "M":
            degree = len(given)
            weights = (math.comb(degree, k) * STEPS**k * (1 - STEPS) ** (degree - k) for k in range(degree + 1))
            yield sum(weight * point for weight, point in zip(weights, [last, *given], strict=True))
        last = given[-1]


def corners_of(picture):
    every = [*picture["boxes"], *picture["shelves"], *picture["resources"]]
    return np.array([[box["x"], box["y"], box["x"] + box["width"], box["y"] + box["height"]] for box in every])


def overlaps(these, those):
    """For each pair of rectangles, whether they share more than a side."""
    these, those = these[:, None], those[None]
    return ((these[..., :2] < those[..., 2:] - 0.2) & (these[..., 2:] > those[..., :2] + 0.2)).all(axis=2)


def check(picture):
    boxes, size = corners_of(picture), [picture["width"], picture["height"]]
    assert overlaps(boxes, boxes).sum() == len(boxes)
    assert (picture["width"] <= 1121, (boxes >= 0).all(), (boxes[:, 2:] <= size).all()) == (True, True, True)
    for line in picture["lines"]:
        pieces = list(pieces_of(line["path"]))
        # The rectangle round each short stretch, so that nothing slips between two points.
        stretches = np.vstack([np.hstack([np.minimum(p[:-1], p[1:]), np.maximum(p[:-1], p[1:])]) for p in pieces])
        assert not overlaps(stretches, boxes).any(), line
        assert ((stretches >= 0).all(), (stretches[:, 2:] <= size).all()) == (True, True)
        for x, y in (pieces[0][0], pieces[-1][-1]):
            assert ((abs(boxes[:, ::2] - x).min(axis=1) < 0.2) & (boxes[:, 1] < y) & (y < boxes[:, 3])).any(), line


@pytest.mark.parametrize(("count", "most"), [(40, 10), as_campaign(400, 30)])
def test_no_line_meets_a_box_in_random_federations(count, most):
    for seed in range(count):
        rng = random.Random(seed)
        names = range(rng.randint(1, most))
        buffers, signals = ([rng.choices(names, k=2) for _ in range(rng.randint(0, n * len(names)))] for n in (2, 1))
        resources = {f"r{n}": rng.sample(names, rng.randint(1, len(names))) for n in range(rng.randint(0, 2))}
        picture = drawn(names, buffers, signals, resources)
        check(picture)
        dashed = {frozenset(ends) for ends in signals if ends[0] != ends[1]}
        expected = 2 * len(set(map(tuple, buffers))) + len(dashed) + sum(map(len, resources.values()))
        assert (len(picture["lines"]), picture["left_out"]) == (expected, 0), seed


def test_lines_that_need_not_cross_do_not():
    picture = drawn("abcxyz", ["az", "by", "cx"])
    heights = dict(zip("abcxyz", (box["y"] for box in picture["boxes"]), strict=True))
    assert sorted("abc", key=heights.get) == ["abc"["zyx".index(name)] for name in sorted("xyz", key=heights.get)]


def test_a_long_line_wraps_and_a_source_stands_next_to_what_it_feeds():
    picture = drawn("abcdefgs", [*itertools.pairwise("abcdefg"), "sc"])
    check(picture)
    boxes = dict(zip("abcdefgs", picture["boxes"], strict=True))
    assert (boxes["s"]["x"], picture["height"] < 500) == (boxes["b"]["x"], True)


def test_signals_between_all_are_only_counted():
    picture = drawn(range(200), itertools.pairwise(range(200)), itertools.permutations(range(200), 2))
    assert (len(picture["lines"]), picture["left_out"]) == (2 * 199, 200 * 199)


@pytest.mark.campaign
def test_a_big_tangle_keeps_its_boxes_and_its_shorter_lines():
    rng = random.Random(1)
    buffers = {tuple(rng.sample(range(200), 2)) for _ in range(600)}
    picture = drawn(range(200), sorted(buffers))
    assert (len(picture["shelves"]), len(picture["lines"]) + picture["left_out"]) == (len(buffers), 2 * len(buffers))
    assert picture["left_out"] > 0
    check(picture | {"lines": picture["lines"][::20]})
