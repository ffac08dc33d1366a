"""Buffers as users' own SimPy models meet them."""

import collections
import gc
import tracemalloc

import pytest

import cotakt
from tests.helpers import as_campaign, rows, run_inline, times, write

MODEL = """
    from cotakt import Item

    def feed(federate, things=(), every=0):
        for thing in things or iter(int, 1):
            yield federate.outbox("b").put(Item(**thing) if isinstance(thing, dict) and "type" in thing else thing)
            federate.record("put")
            yield federate.env.timeout(every)

    def eat(federate, every=0, wanted=None):
        while True:
            thing = yield federate.inbox("b").get(wanted)
            federate.record("got", detail=repr(thing))
            yield federate.env.timeout(every)

    def impatient(federate):
        while True:
            with federate.inbox("b").get() as request:
                outcome = yield request | federate.env.timeout(2)
            federate.record("got" if request in outcome else "gave up")

    def both(federate, storer, shipper):
        federate.env.process(feed(federate, **storer))
        federate.env.process(eat(federate, **shipper))
"""


@pytest.fixture(params=["two federates", "one federate"])
def pair(request, tmp_path):
    """Runs a storer and a shipper, and gives the result, the times of the puts, and what was got when."""

    def run(buffer, storer, shipper, until=20):
        write(tmp_path / "model.py", MODEL)
        if request.param == "one federate":
            ends = {"from": "f", "to": "f"}
            federates = {"f": {"model": "model:both", "settings": {"storer": storer, "shipper": shipper}}}
        else:
            ends = {"from": "f", "to": "e"}
            federates = {
                "f": {"model": "model:feed", "settings": storer},
                "e": {"model": "model:eat", "settings": shipper},
            }
        result = run_inline(tmp_path, {"until": until, "buffers": {"b": ends | buffer}, "federates": federates})
        got = [(float(row["time"]), row["detail"]) for row in rows(result, event="got")]
        return result, times(result, "f", "put"), got

    return run


def test_a_full_buffer_blocks_the_storer(pair):
    result, puts, got = pair({"capacity": 2}, {"things": [1, 2, 3, 4, 5]}, {"every": 5})
    assert puts == [0, 0, 0, 5, 10]
    assert got == [(0, "1"), (5, "2"), (10, "3"), (15, "4")]
    assert result.buffers["b"] == cotakt.BufferResult(5, 4, 1, 2, 2, (2 * 15 + 5) / 20)


def test_items_in_transit_take_up_room_and_a_freed_place_takes_the_delay_too(pair):
    result, puts, got = pair({"capacity": 2, "delay": 3}, {}, {}, until=13)
    assert puts == [0, 0, 6, 6, 12, 12]
    assert [time for time, _ in got] == [3, 3, 9, 9]
    assert result.buffers["b"] == cotakt.BufferResult(6, 4, 2, 2, 2, 2 * (3 + 3 + 1) / 13)


def test_shipments_that_the_storer_has_not_heard_of_still_count_at_the_end(pair):
    result, _, _ = pair({"capacity": 2, "delay": 3}, {}, {}, until=10)
    assert (result.buffers["b"].stored, result.buffers["b"].shipped) == (4, 4)


def test_initial_stock_counts_as_stored(pair):
    result, puts, got = pair({"capacity": 3, "initial": 2, "type": "x"}, {"things": ["x", "x", "x"]}, {"every": 15})
    assert puts == [0, 0, 15]
    assert got[0] == (0, "Item(type='x', id='b-1', data={})")
    assert (result.buffers["b"].stored, result.buffers["b"].level) == (5, 3)


def test_items_keep_identity_and_data_and_can_be_picked_by_type(pair):
    things = [{"type": "x"}, {"type": "y", "id": "mine", "data": {"kg": 1.5}}, {"type": "y"}]
    _, _, got = pair({"type": ["x", "y"]}, {"things": things}, {"wanted": "y"})
    assert [text for _, text in got] == [
        "Item(type='y', id='mine', data={'kg': 1.5})",
        "Item(type='y', id='b-3', data={})",
    ]


def test_a_wrong_type_is_an_error_that_names_the_users_line(pair):
    with pytest.raises(
        cotakt.RunFailed, match=r'"f" failed at time 0: Buffer "b" takes "x", .* \(in feed, model.py:5\)'
    ):
        pair({"type": "x"}, {"things": [{"type": "y"}]}, {})


def test_a_get_that_loses_to_a_timeout_takes_nothing(tmp_path):
    write(tmp_path / "model.py", MODEL)
    federates = {"f": {"model": "model:feed", "settings": {"every": 5}}, "e": {"model": "model:impatient"}}
    result = run_inline(tmp_path, {"until": 11, "buffers": {"b": {"from": "f", "to": "e"}}, "federates": federates})
    assert (times(result, "e", "got"), times(result, "e", "gave up")) == ([0, 5, 10], [2, 4, 7, 9])


@pytest.mark.parametrize("delay", [0, 1, 45])
def test_every_buffer_of_the_motor_factory_conserves_its_items(tmp_path, delay):
    result = cotakt.run("motor-factory", params={"until": 9000, "delay": delay}, mode="inline", out=tmp_path)
    inside, counts, peaks = collections.defaultdict(set), collections.Counter(), collections.Counter()
    for row in rows(result, "buffers.csv"):
        name, event = row["buffer"], row["event"]
        if event == "initial":
            inside[name] = {f"{name}-{number + 1}" for number in range(int(row["level"]))}
            counts[name, "store"] = len(inside[name])
        else:
            assert (row["item"] in inside[name]) == (event == "ship")
            inside[name] ^= {row["item"]}
            counts[name, event] += 1
        assert int(row["level"]) == len(inside[name])
        peaks[name] = max(peaks[name], len(inside[name]))
    assert len(result.buffers) == 7
    for name, buffer in (result.buffers | result.inner_buffers).items():
        assert (buffer.stored, buffer.shipped, buffer.level) == (
            counts[name, "store"],
            counts[name, "ship"],
            len(inside[name]),
        )
        assert buffer.shipped > 0
        assert peaks[name] == buffer.max_level <= buffer.capacity


def test_halves_that_disagree_fail_the_run(pair, monkeypatch):
    monkeypatch.setattr("federates.kit.exact.ExactEnvironment.undelivered", lambda _: [])
    with pytest.raises(cotakt.RunFailed, match='halves of buffer "b" disagree'):
        pair({"capacity": 2, "delay": 3}, {}, {}, until=13)


@pytest.mark.parametrize("longer", [700, as_campaign(3000)])
def test_a_longer_run_keeps_no_more_objects(tmp_path, monkeypatch, longer):
    """A leak of one small object for each event would show here. Figures are in benchmarks/memory.py."""
    # The short run would not fill a batch of the usual size.
    monkeypatch.setattr("cotakt.results.part_files.PIECE_BYTES", 2**13)
    monkeypatch.setattr("cotakt.results.part_files._BATCH_BYTES", 2**14)
    monkeypatch.setattr("federates.binding.account._MOST_SAMPLES", 32)

    def peak(until):
        gc.collect()
        tracemalloc.start()
        cotakt.run(
            "three-station-line", params={"until": until}, mode="inline", out=tmp_path / str(until), report=False
        )
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(10)
    short = peak(300)
    assert short < 5_000_000, "something large at the start would hide a leak"
    assert peak(longer) < short + 100_000
