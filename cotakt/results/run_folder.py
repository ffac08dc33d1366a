"""The folder that a run leaves: its summary, its scenario, and its event tables."""

import contextlib
import json
import math
import shutil
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from cotakt.results import assembly
from cotakt.results.event_tables import merge_events
from cotakt.results.json_and_csv import REPORT, SUMMARY, write_json
from cotakt.results.legend import LEGEND
from cotakt.results.result import Failure, Result
from cotakt.scenario import Scenario
from userfiles.errors import Place
from userfiles.file_names import file_name
from userfiles.writing import CannotWrite, sentence, trouble, writing_to

SCENARIO, _PARTS, _JOURNALS = "scenario.yaml", "unmerged", "journals"
_DRAFTS, _RESERVE, _RESERVE_BYTES = "tables", "reserve", 2**16
"""The reserve keeps room for the summary on a disk that fills up."""
_FAILED_MERGE_SECONDS = 1.5
_UNMERGED = f'The event tables are missing. The rows are in "{_PARTS}", in each federate\'s files.'
_CUT_SHORT = f'The event tables are cut short. All rows are in "{_PARTS}", in each federate\'s files.'


def journal_in(folder: Path, scenario: Scenario, federate: str) -> Path:
    return folder / _JOURNALS / f"{scenario.plan.numbers[federate]}.journal"


def is_whole(folder: Path) -> bool:
    """Whether all its rows have been merged into its tables."""
    return not (folder / _PARTS).exists()


class RunFolder:
    def __init__(self, path: Path, scenario: Scenario, *, has_tables: bool = True) -> None:
        """Claim a folder. Until `finish`, its summary says that the run failed, which holds if we are killed."""
        self.path = path
        # A model may change the working folder.
        self._home = path.absolute()
        self._scenario = scenario
        self._has_tables = has_tables
        with writing_to(path):
            ours = (SUMMARY, SCENARIO, _JOURNALS, REPORT, LEGEND, *(table.name for table in path.glob("*.csv")), _PARTS)
            if taken := [name for name in ours if (path / name).exists()]:
                raise Place(str(path)).error(
                    f'this folder has a "{taken[0]}", which a run never overwrites. Choose another.'
                )
            # Only one of two runs that start together can make this folder.
            (path / _PARTS).mkdir(parents=True)
        try:
            self._write_summary(assembly.failed(scenario, Failure(None, 0, "it is still going, or was killed.")))
            with writing_to(path):
                (path / SCENARIO).write_text(scenario.to_yaml(), encoding="utf-8")
                if has_tables:
                    (path / _JOURNALS).mkdir()
        except CannotWrite:
            # The same command must work once there is room.
            self._remove(SUMMARY, SCENARIO, _PARTS)
            raise
        with contextlib.suppress(OSError):
            (path / _PARTS / _RESERVE).write_bytes(bytes(_RESERVE_BYTES))

    @staticmethod
    def next_free(parent: Path, name: str) -> Path:
        """Make a folder with this name and a number above those of its earlier runs."""
        stem = file_name(name, "-")
        endings = (path.name.removeprefix(stem) for path in parent.glob(f"{stem}*"))
        number = max((int(ending) for ending in endings if ending.isdecimal()), default=0)
        while True:
            number += 1
            try:
                parent.mkdir(parents=True, exist_ok=True)
                with contextlib.suppress(FileExistsError):
                    (parent / f"{stem}{number:03}").mkdir()
                    return parent / f"{stem}{number:03}"
            except OSError as error:
                raise CannotWrite(f"{trouble(error, parent)} --out names the folder.") from None

    def events_of(self, federate: str) -> Path:
        """Where a federate writes its rows. Named by number, as a federate's name need not suit a file."""
        return self._home / _PARTS / f"{self._scenario.plan.numbers[federate]}.csv"

    def journal_of(self, federate: str) -> Path:
        return journal_in(self._home, self._scenario, federate)

    def finish(self, result: Result, is_interrupted: Callable[[], bool] = bool) -> Result:
        """Write the summary, then the tables. What cannot be written is told of in the result's warnings."""
        result = replace(result, folder=self.path)
        self._remove(f"{_PARTS}/{_RESERVE}")
        try:
            self._write_summary(_warned(result, _UNMERGED))
        except CannotWrite as error:
            return self._give_up(result, error)
        try:
            result.legend.write(self._home)
            is_merged = not self._has_tables or self._merge(lambda: bool(result.error) or is_interrupted())
        except CannotWrite as error:
            result = _warned(result, _UNMERGED, error)
        else:
            if is_merged:
                self._remove(_PARTS)
            else:
                result = _warned(result, _CUT_SHORT)
        try:
            self._write_summary(result)
        except CannotWrite as error:
            return _warned(result, f'"{SUMMARY}" still says that the tables are missing.', error)
        return result

    def _merge(self, is_urgent: Callable[[], bool]) -> bool:
        """Whether all rows are in the tables. A run that has failed or is interrupted must end soon."""
        deadline, drafts = math.inf, self._home / _PARTS / _DRAFTS

        def is_too_late() -> bool:
            nonlocal deadline
            if is_urgent():
                deadline = min(deadline, time.monotonic() + _FAILED_MERGE_SECONDS)
            return time.monotonic() > deadline

        try:
            with writing_to(self.path):
                drafts.mkdir()
                parts = {name: self.events_of(name) for name in self._scenario.plan.members}
                is_merged = merge_events(self._scenario, parts, drafts, is_too_late)
                for table in list(drafts.iterdir()):
                    table.replace(self._home / table.name)
        finally:
            # On a full disk they would end in mid-row, and leave no room for the summary.
            self._remove(f"{_PARTS}/{_DRAFTS}")
        return is_merged

    def _give_up(self, result: Result, error: CannotWrite) -> Result:
        """The summary that is there can be overwritten where no new file can be made or put in its place."""
        lost = f"its results could not be written, as {error}"
        failure = replace(result.error, trace="") if result.error else Failure(None, result.end_time, lost)
        with contextlib.suppress(OSError), (self._home / SUMMARY).open("r+b") as file:
            text = json.dumps(_summary(assembly.failed(self._scenario, failure)), separators=(",", ":")).encode()
            if len(text) <= (size := len(file.read())):
                file.seek(0)
                file.write(text.ljust(size))
        return _warned(result, "The run's folder lacks its results.", error)

    def _write_summary(self, result: Result) -> None:
        write_json(self._home / SUMMARY, _summary(result), indent=2)

    def _remove(self, *names: str) -> None:
        for path in (self._home / name for name in names):
            shutil.rmtree(path, ignore_errors=True)
            with contextlib.suppress(OSError):
                path.unlink()


def _summary(result: Result) -> dict[str, Any]:
    return {key: value for key, value in result.to_json().items() if key != "folder"}


def _warned(result: Result, warning: str, error: CannotWrite | None = None) -> Result:
    """The cause is told once, though it may be met at several files."""
    said = " ".join([str(result.error), *result.warnings])
    if error and str(error).rpartition('"')[2].lower() not in said.lower():
        warning += f" {sentence(error)}"
    return replace(result, warnings=[*result.warnings, warning])
