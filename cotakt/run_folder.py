"""The folder that a run leaves: its summary, its scenario, and its event tables."""

import contextlib
import csv
import heapq
import itertools
import json
import math
import shutil
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from cotakt import results
from cotakt.results import Failure, Result
from cotakt.scenario import Scenario
from cotakt.scenario.external import ExternalModel
from federates.event_log import BUFFER, COLUMNS, ROW
from rti.stamps import show
from userfiles.errors import Place
from userfiles.names import file_stem
from userfiles.tables import as_text

SUMMARY = "summary.json"
SCENARIO, _EVENTS, _BUFFERS, _PARTS, _JOURNALS = "scenario.yaml", "events.csv", "buffers.csv", "unmerged", "journals"
_FAILED_MERGE_SECONDS = 1.5
_CHANGE = {"store": 1, "ship": -1, "hand_over": 0}


def journal_in(folder: Path, scenario: Scenario, federate: str) -> Path:
    return folder / _JOURNALS / f"{scenario.plan.members.index(federate)}.journal"


class _OwnTables:
    """The tables that models write. Their columns are known only after the last row, so the rows wait in a file."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._columns: dict[str, dict[str, None]] = {}
        self._spool = (folder / _PARTS / "rows.jsonl").open("w+", encoding="utf-8")

    def __enter__(self) -> "_OwnTables":
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        with self._spool:
            for table, columns in self._columns.items() if kind is None else ():
                self._spool.seek(0)
                with (self._folder / f"{table}.csv").open("w", encoding="utf-8-sig", newline="") as file:
                    writer = csv.writer(file)
                    writer.writerow(map(as_text, columns))
                    rows = (row for name, row in map(json.loads, self._spool) if name == table)
                    writer.writerows([as_text(row.get(column, "")) for column in columns] for row in rows)

    def add(self, table: str, federate: str, cells: str) -> None:
        # The last row of a federate that was killed may be cut short.
        with contextlib.suppress(ValueError):
            row = {"federate": federate} | json.loads(cells)
            self._columns.setdefault(table, {}).update(dict.fromkeys(row))
            self._spool.write(json.dumps([table, row]) + "\n")


class RunFolder:
    def __init__(self, path: Path, scenario: Scenario, *, has_tables: bool = True) -> None:
        """Claim a folder. Until `finish`, its summary says that the run failed, which holds if we are killed."""
        self.path = path
        self._scenario = scenario
        self._has_tables = has_tables
        place = Place(str(path))
        try:
            if taken := [
                name
                for name in (SUMMARY, SCENARIO, _JOURNALS, "report.html", *(table.name for table in path.glob("*.csv")))
                if (path / name).exists()
            ]:
                raise place.error(f'this folder has a "{taken[0]}", which a run never overwrites. Choose another.')
            # Only one of two runs that start together can make this folder.
            (path / _PARTS).mkdir(parents=True)
            self._write_summary(results.failed(scenario, Failure(None, 0, "it is still going, or was killed.")))
            (path / SCENARIO).write_text(scenario.to_yaml(), encoding="utf-8")
        except OSError as error:
            raise place.error(f"a run cannot be written here: {error.strerror}. Choose another folder.") from None

    @staticmethod
    def next_free(parent: Path, name: str) -> Path:
        """Make a folder with this name and a number above those of its earlier runs."""
        stem = file_stem(name)
        endings = (path.name.removeprefix(f"{stem}-") for path in parent.glob(f"{stem}-*"))
        number = max((int(ending) for ending in endings if ending.isdecimal()), default=0)
        while True:
            number += 1
            try:
                parent.mkdir(parents=True, exist_ok=True)
                with contextlib.suppress(FileExistsError):
                    (parent / f"{stem}-{number:03}").mkdir()
                    return parent / f"{stem}-{number:03}"
            except OSError as error:
                raise Place(str(parent)).error(
                    f"a run cannot be written here: {error.strerror}. Name another folder with --out."
                ) from None

    def events_of(self, federate: str) -> Path:
        """Where a federate writes its rows. Named by number, as a federate's name need not suit a file."""
        return self.path / _PARTS / f"{self._scenario.plan.members.index(federate)}.csv"

    def journal_of(self, federate: str) -> Path:
        (self.path / _JOURNALS).mkdir(exist_ok=True)
        return journal_in(self.path, self._scenario, federate)

    def finish(self, result: Result, *, has_report: bool = True) -> Result:
        """Write the summary, then the tables. A failed run must end soon, so its tables may be cut short."""
        result = replace(result, folder=self.path)
        warning = f'The event tables are cut short. All rows are in "{_PARTS}", in one file for each federate.'
        unfinished = replace(result, warnings=[*result.warnings, warning])
        self._write_summary(unfinished)
        try:
            if self._has_tables:
                self._merge_events(time.monotonic() + _FAILED_MERGE_SECONDS if result.error else math.inf)
        except (KeyboardInterrupt, TimeoutError):
            return unfinished
        shutil.rmtree(self.path / _PARTS, ignore_errors=True)
        self._write_summary(result)
        if has_report:
            from cotakt.reports import write_report

            with contextlib.suppress(KeyboardInterrupt):
                write_report(result)
        return result

    def _write_summary(self, result: Result) -> None:
        draft = self.path / f"{SUMMARY}.new"
        summary = {key: value for key, value in result.to_json().items() if key != "folder"}
        draft.write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
        draft.replace(self.path / SUMMARY)

    def _merge_events(self, deadline: float) -> None:
        plan = self._scenario.plan
        outside = {name for name, model in self._scenario.models.items() if isinstance(model, ExternalModel)}
        # An outside federate writes no rows, so the level of its buffers cannot be told from them.
        known = {name: spec for name, spec in plan.buffers.items() if not outside & {spec.storer, spec.shipper}}
        levels = {name: len(spec.initial_stock()) for name, spec in known.items()}
        # With a byte-order mark, a spreadsheet reads accents rightly, and pandas passes over it.
        with (
            (self.path / _EVENTS).open("w", encoding="utf-8-sig", newline="") as events_file,
            (self.path / _BUFFERS).open("w", encoding="utf-8-sig", newline="") as buffers_file,
            _OwnTables(self.path) as own_tables,
        ):
            events, buffers = csv.writer(events_file), csv.writer(buffers_file)
            events.writerow(("time", "federate", "source", "event", "type", "item", "detail"))
            buffers.writerow(("time", "buffer", "event", "type", "item", "level"))
            for name, level in levels.items():
                buffers.writerow((0, as_text(name), "initial", "", "", level))
            merged = heapq.merge(*map(self._rows, plan.members), key=lambda entry: entry[0])
            for (tick, _), entries in itertools.groupby(merged, key=lambda entry: entry[0]):
                if time.monotonic() > deadline:
                    raise TimeoutError
                when = show(tick)
                # Within one round stores come before shipments, as they do for a buffer's max_level.
                for _, federate, (table, *cells) in sorted(entries, key=lambda entry: entry[2][2] == "ship"):
                    if table == BUFFER:
                        if cells[0] in levels:
                            levels[cells[0]] += _CHANGE[cells[1]]
                        buffers.writerow((when, *map(as_text, cells[:4]), levels.get(cells[0])))
                    elif table == ROW:
                        own_tables.add(cells[0], federate, cells[4])
                    else:
                        events.writerow((when, as_text(federate), *map(as_text, cells)))

    def _rows(self, federate: str) -> Iterator[tuple[tuple[int, int], str, list[str]]]:
        if self.events_of(federate).exists():
            with self.events_of(federate).open(encoding="utf-8", errors="replace", newline="") as file:
                for row in itertools.islice(csv.reader(file), 1, None):
                    # The last row of a federate that was killed may be cut short.
                    if len(row) == len(COLUMNS):
                        yield (int(row[0]), int(row[1])), federate, row[2:]
