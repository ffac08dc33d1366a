"""The comparisons can fail, and let additions pass."""

import pytest

from tests.release.comparing import keys_of, lost, lost_keys

STORED = {"seed": 1, "error": None, "points": [{"mean": 0.5}, {"mean": 2.0}]}


def test_added_keys_pass():
    now = {"seed": 1, "error": None, "new": 1, "points": [{"mean": 0.5, "sd": 1}, {"mean": 2.0}]}
    assert lost(STORED, now) == lost_keys(keys_of(STORED), now) == []


@pytest.mark.parametrize(
    "change",
    [
        {"seed": "1"},
        {"points": [{"mean": 0.5}]},
        {"points": [{"mean": 2.0}, {"mean": 0.5}]},
        {"points": [{"mean": 0.5000001}, {"mean": 2.0}]},
        {"points": [{"average": 0.5}, {"mean": 2.0}]},
    ],
)
def test_a_changed_value_is_caught(change):
    assert lost(STORED, STORED | change)


def test_a_key_that_is_gone_or_holds_another_kind_is_caught():
    now = {"seed": "1", "points": [{"average": 0.5}]}
    assert lost_keys(keys_of(STORED), now) == [".error", ".points[].mean", ".points[].mean: number", ".seed: number"]
