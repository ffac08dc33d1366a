"""The benchmarks' own machinery, on work too small to time. HELICS and mosaik are run only by `make bench`."""

import re

import pytest

import cotakt
from benchmarks import racing, scenarios
from benchmarks.workloads import Phold, Ring, receipt
from tests.helpers import ROOT


@pytest.mark.parametrize(
    ("system", "work", "setting"),
    [
        ("native", Ring(3, 300, lookahead=10, burst=3), None),
        ("native", Phold(3, 20, lookahead=0.125), None),
        ("frames", Ring(2, 20), "one"),
        ("bare", Ring(3, 20), "spinning"),
    ],
)
def test_a_contender_delivers_what_the_plain_model_does(system, work, setting):
    assert all(count > 0 for count, _ in work.expected())
    assert racing.rate(system, work, setting) > 0


def test_a_race_with_other_deliveries_is_refused(monkeypatch):
    late = Ring(2, 5, lookahead=2).expected()
    monkeypatch.setattr(Ring, "expected", lambda _: late)
    with pytest.raises(racing.RaceFailed, match="delivered other messages"):
        racing.rate("bare", Ring(2, 5))


def test_a_receipt_tells_a_late_message_from_a_timely_one():
    assert receipt([(1, [b"a", b"b"])]) == receipt([(1, [b"b", b"a"])]) != receipt([(1, [b"a"]), (2, [b"b"])])


def test_the_factory_in_one_federate_is_the_same_factory(tmp_path):
    whole = scenarios.in_one_federate(scenarios.factory_line(200, 2))
    split = cotakt.run("three-station-line", params={"until": 200, "warmup": 0}, mode="inline")
    assert cotakt.run(scenarios.write(tmp_path, "whole", whole), mode="inline").digest == split.digest


def test_the_benchmarks_import_nothing_from_the_tests():
    sources = {path: path.read_text("utf-8") for path in (ROOT / "benchmarks").rglob("*.py")}
    assert sources
    assert [path for path, text in sources.items() if re.search(r"^\s*(from|import) tests\b", text, re.MULTILINE)] == []
