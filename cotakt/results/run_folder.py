"""The folder that a run leaves: its summary, its scenario, and its event tables."""

import contextlib
import math
import shutil
import time
from dataclasses import replace
from pathlib import Path

from cotakt.results import assembly
from cotakt.results.event_tables import merge_events
from cotakt.results.json_and_csv import REPORT, SUMMARY, write_json
from cotakt.results.legend import LEGEND
from cotakt.results.result import Failure, Result
from cotakt.scenario import Scenario
from userfiles.errors import Place
from userfiles.names import file_stem

SCENARIO, _PARTS, _JOURNALS = "scenario.yaml", "unmerged", "journals"
_FAILED_MERGE_SECONDS = 1.5


def journal_in(folder: Path, scenario: Scenario, federate: str) -> Path:
    return folder / _JOURNALS / f"{scenario.plan.numbers[federate]}.journal"


def is_whole(folder: Path) -> bool:
    """Whether all its rows have been merged into its tables."""
    return not (folder / _PARTS).exists()


class RunFolder:
    def __init__(self, path: Path, scenario: Scenario, *, has_tables: bool = True) -> None:
        """Claim a folder. Until `finish`, its summary says that the run failed, which holds if we are killed."""
        self.path = path
        self._scenario = scenario
        self._has_tables = has_tables
        place = Place(str(path))
        try:
            ours = (SUMMARY, SCENARIO, _JOURNALS, REPORT, LEGEND, *(table.name for table in path.glob("*.csv")))
            if taken := [name for name in ours if (path / name).exists()]:
                raise place.error(f'this folder has a "{taken[0]}", which a run never overwrites. Choose another.')
            # Only one of two runs that start together can make this folder.
            (path / _PARTS).mkdir(parents=True)
            self._write_summary(assembly.failed(scenario, Failure(None, 0, "it is still going, or was killed.")))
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
        return self.path / _PARTS / f"{self._scenario.plan.numbers[federate]}.csv"

    def journal_of(self, federate: str) -> Path:
        (self.path / _JOURNALS).mkdir(exist_ok=True)
        return journal_in(self.path, self._scenario, federate)

    def finish(self, result: Result) -> Result:
        """Write the summary, then the tables. A failed run must end soon, so its tables may be cut short."""
        result = replace(result, folder=self.path)
        warning = f'The event tables are cut short. All rows are in "{_PARTS}", in each federate\'s files.'
        unfinished = replace(result, warnings=[*result.warnings, warning])
        result.legend.write(self.path)
        self._write_summary(unfinished)
        try:
            if self._has_tables:
                deadline = time.monotonic() + _FAILED_MERGE_SECONDS if result.error else math.inf
                parts = {name: self.events_of(name) for name in self._scenario.plan.members}
                merge_events(self._scenario, parts, self.path, deadline)
        except (KeyboardInterrupt, TimeoutError):
            return unfinished
        shutil.rmtree(self.path / _PARTS, ignore_errors=True)
        self._write_summary(result)
        return result

    def _write_summary(self, result: Result) -> None:
        summary = {key: value for key, value in result.to_json().items() if key != "folder"}
        write_json(self.path / SUMMARY, summary, indent=2)
