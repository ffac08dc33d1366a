import pytest

from federates.kit.graphs import ranks


@pytest.mark.parametrize(
    ("names", "links", "expected"),
    [
        ("cba", ["ab", "bc"], {"a": 0, "b": 1, "c": 2}),
        ("abc", ["ac", "ab", "bc"], {"a": 0, "b": 1, "c": 2}),
        ("abc", ["ab", "bc", "ca"], {"a": 0, "b": 1, "c": 2}),
        ("bcad", ["ab", "bc", "cb"], {"a": 0, "b": 1, "c": 2, "d": 0}),
    ],
    ids=["a line", "the longest way", "a ring", "a loop behind its source"],
)
def test_a_federate_stands_after_those_that_lead_to_it(names, links, expected):
    assert ranks(list(names), map(tuple, links)) == expected
