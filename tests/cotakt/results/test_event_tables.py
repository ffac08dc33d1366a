"""Random rows go through the event logs and the merge. The expected tables are made a row at a time with `csv`."""

import csv
import hashlib
import heapq
import io
import itertools
import json
import random
from types import SimpleNamespace

import pytest

from cotakt.cli import options
from cotakt.results import part_files
from cotakt.results.event_tables import merge_events
from federates.kit.event_log import BUFFER, MODEL, ROW, EventLog
from rti.protocol.stamps import BETWEEN, show_stamp, stamp_at
from tests.helpers import run_inline, write, write_scenario
from userfiles.formulas import as_text

TEXTS = ["", "part", "a,b", 'a "b"', '"', "two\r\nlines", "\r", "=1+1", "-3.5", "-x,y", "it's", "\\", "gr\u00fcn", "\0"]
TIMES = [0, 1e-7, 0.000_01, 0.5, 2 / 3, 1, 10, 10.000_000_1, 10.000_000_2, 10.000_001, 1200.25, 1e9, 3e12 + 0.5]
FEDERATES = ["press", "paint shop", "pack"]
BUFFERS = {
    "belt": {"from": "press", "to": "paint shop"},
    "belt 2": {"from": "pack", "to": "press"},
    "tank": {"from": "pack", "to": "paint shop", "kind": "container", "initial": 4},
}


@pytest.fixture
def scenario(tmp_path):
    write(tmp_path / "model.py", "def idle(federate): pass")
    federates = {name: {"model": "model:idle"} for name in FEDERATES}
    return options.scenario(
        str(write_scenario(tmp_path, {"until": 1, "federates": federates, "buffers": BUFFERS})), [], 1
    )


def random_stamps(rng):
    return sorted(stamp_at(float(rng.choice(TIMES)), rng.choice([0, 1, 2**40])) for _ in range(rng.randrange(150)))


def random_row(rng):
    texts = rng.choices(TEXTS, k=5) if rng.random() < 0.3 else ["saw", "cut", "plank", "saw-1", "2"]
    cells = {column: rng.choice(TEXTS) for column in rng.sample(["a", "=b", "c,d"], rng.randrange(3))}
    return rng.choice(
        [
            (MODEL, *texts),
            (BUFFER, rng.choice(["belt", "belt 2"]), rng.choice(["store", "ship", "hand_over"]), *texts[2:4], ""),
            (ROW, rng.choice(["orders", "trips"]), "", "", "", json.dumps(cells)),
        ]
    )


def write_logs(rng, folder):
    """Each federate's file, and the rows of each as they were given. The tank's come before its federate's others."""
    parts, given = {}, []
    for number, name in enumerate(FEDERATES):
        env, parts[name] = SimpleNamespace(), folder / f"{number}.csv"
        log, stamps = EventLog(env, parts[name]), random_stamps(rng)
        # At its end, a model is back in the first round of its last tick.
        stamps += [(stamp[0], 0) for stamp in stamps[-1:] if stamp[1] != BETWEEN] * 3
        own = [(stamp, name, random_row(rng)) for stamp in stamps]
        for env.stamp, _, row in own:
            (log.write if row[0] == ROW else log.record)(*row)
        if name == "pack":
            moves = ((rng.choice(["store", "ship"]), "", "", rng.choice(["2", "0.1"])) for _ in itertools.count())
            given.append([(stamp, name, (BUFFER, "tank", *next(moves))) for stamp in random_stamps(rng)])
            for stamp, _, row in given[-1]:
                log.record_late(stamp, *row)
        log.close()
        given.append(own)
    return parts, given


def expected_tables(given):
    levels, own = {"belt": 0, "belt 2": 0, "tank": 4}, {}
    events = [["time", "federate", "source", "event", "type", "item", "detail"]]
    buffers = [["time", "buffer", "event", "type", "item", "level", "amount"]]
    buffers += [[0, name, "initial", "", "", level, ""] for name, level in levels.items()]
    for stamp, rows in itertools.groupby(heapq.merge(*given, key=lambda row: row[0]), key=lambda row: row[0]):
        for _, federate, (table, *cells) in sorted(rows, key=lambda row: row[2][2] == "ship" and row[2][1] != "tank"):
            if table == BUFFER:
                levels[cells[0]] += {"store": 1, "ship": -1, "hand_over": 0}[cells[1]] * json.loads(cells[4] or "1")
                buffers.append([show_stamp(stamp), *map(as_text, cells[:4]), levels[cells[0]], cells[4]])
            elif table == ROW:
                own.setdefault(cells[0], []).append({"federate": federate} | json.loads(cells[4]))
            else:
                events.append([show_stamp(stamp), federate, *map(as_text, cells)])
    tables = {"events": events, "buffers": buffers}
    for name, rows in own.items():
        columns = dict.fromkeys(column for row in rows for column in row)
        tables[name] = [map(as_text, columns), *([as_text(row.get(each, "")) for each in columns] for row in rows)]
    return {name: as_bytes(rows) for name, rows in tables.items()}


def as_bytes(rows):
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue().encode("utf-8-sig")


@pytest.mark.parametrize(("piece", "seeds"), [(2**18, 10), (300, 3), pytest.param(90, 8, marks=pytest.mark.campaign)])
def test_the_tables_are_those_of_a_merge_row_by_row(scenario, tmp_path, monkeypatch, piece, seeds):
    for name in ("PIECE_BYTES", "_LEAST_PIECE_BYTES", "_BATCH_BYTES"):
        monkeypatch.setattr(part_files, name, piece)
    for seed in range(seeds):
        (scratch := tmp_path / str(seed) / "unmerged").mkdir(parents=True)
        parts, given = write_logs(random.Random(seed), scratch)
        merge_events(scenario, parts, scratch.parent, lambda: False)
        assert {path.stem: path.read_bytes() for path in scratch.parent.glob("*.csv")} == expected_tables(given), seed


def test_a_file_that_is_cut_anywhere_gives_its_whole_rows(scenario, tmp_path):
    (scratch := tmp_path / "unmerged").mkdir()
    log = EventLog(SimpleNamespace(stamp=(1_500_000, 0)), path := scratch / "0.csv")
    for detail in ("first", 'a,\r\n"b"'):
        log.record(MODEL, "saw", "cut", "", "", detail)
    log.close()
    whole = path.read_bytes()
    for length in range(50, len(whole)):
        path.write_bytes(whole[:length])
        merge_events(scenario, {"press": path, "pack": scratch / "2.csv"}, tmp_path, lambda: False)
        kept = [b"1.5,press,saw,cut,,,first"] * (b"first,\r\n" in whole[:length])
        assert (tmp_path / "events.csv").read_bytes().splitlines()[1:] == kept


def test_a_digest_counts_each_source_in_the_order_given_and_no_source_that_was_silent():
    log, counted = EventLog(env := SimpleNamespace(), None), {}
    store, note = log.recorder(BUFFER, "belt", "store"), log.digester("latter belt")
    log.recorder(BUFFER, "belt", "ship"), log.digester("former belt")
    rng = random.Random(1)
    for env.stamp in random_stamps(rng) * 9:
        moment, text = env.stamp[2] if env.stamp[1] == BETWEEN else env.stamp[0], rng.choice(TEXTS)
        store(env.stamp, "part", text)
        log.record(MODEL, "saw", "cut", 5, text, "2")
        note(b"item")
        pieces = [("store belt", (moment, "store", "part", text, "")), ("model saw", (moment, "cut", 5, text, "2"))]
        if rng.random() < 0.01:
            log.digest("model saw", b"7")
            pieces.append(("model saw", 7))
        for source, piece in pieces:
            counted[source] = counted.get(source, source) + repr(piece)
        counted["latter belt"] = counted.get("latter belt", "latter belt") + "item"
    assert ")7(" in counted["model saw"]
    assert log.digests() == sorted(hashlib.sha256(text.encode()).hexdigest() for text in counted.values())


def test_an_item_whose_type_is_no_text_is_recorded(tmp_path):
    write(
        tmp_path / "model.py", "import cotakt\ndef f(own): [own.record('made', cotakt.Item(t, 1)) for t in (5, None)]"
    )
    result = run_inline(tmp_path, {"until": 1, "federates": {"f": {"model": "model:f"}}})
    assert [(row["type"], row["item"]) for row in result.table("events")] == [("5", "1"), ("", "1")]
