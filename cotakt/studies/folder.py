"""A study's folder. Each replication is written as it ends, so an interrupted study can go on."""

import contextlib
import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from cotakt.results.json_and_csv import REPORT, SUMMARY, write_csv, write_json
from cotakt.results.legend import LEGEND
from cotakt.results.result import FORMAT
from cotakt.results.run_folder import RunFolder
from cotakt.studies.outcome import TABLES, Study
from userfiles.errors import Place, listed
from userfiles.writing import CannotWrite, writing_to

_LOG = "replications.jsonl"
_INCOMPLETE = "The study's folder lacks the new"
_REMEDY = "Then the same command, with this folder as --out, completes it."
Key = tuple[str, int]
"""A point's fingerprint, and a replication's number."""


def new_folder(scenario: str) -> Path:
    return RunFolder.next_free(Path("runs"), f"{scenario}.study")


def is_complete(study: Study) -> bool:
    return not any(warning.startswith(_INCOMPLETE) for warning in study.warnings)


class StudyFolder:
    def __init__(self, path: Path, scenario: str, seed: int) -> None:
        self.path = path
        self._unsaved: list[str] = []
        self.records: dict[Key, dict[str, Any]] = {}
        place, head = Place(str(path)), {"format": FORMAT, "scenario": scenario, "seed": seed}
        with writing_to(path):
            lines = (path / _LOG).read_bytes().splitlines() if (path / _LOG).exists() else []
            if not lines and path.is_dir() and any(path.iterdir()) and not (path / _LOG).exists():
                raise place.error("this folder has files, and no study to go on with. Choose another.")
            if lines and lines[0] != json.dumps(head).encode():
                raise place.error(
                    f'this folder has another study, not of "{scenario}" with seed {seed}. Choose another.'
                )
            path.mkdir(parents=True, exist_ok=True)
        if lines:
            # The last line may have been cut short.
            self._append("\n")
        else:
            write_json(path / _LOG, head)
        for line in lines[1:]:
            with contextlib.suppress(ValueError):
                point, number, record = json.loads(line)
                self.records[point, number] = record

    def add(self, key: Key, record: dict[str, Any]) -> None:
        """The study goes on though the disk is full, as its results can still be shown."""
        self._unsaved.append(json.dumps([*key, record]) + "\n")
        if len(self._unsaved) == 1:
            with contextlib.suppress(CannotWrite):
                self._append(self._unsaved[0])
                self._unsaved.clear()

    def finish(self, study: Study) -> Study:
        """With a warning, if some of its files cannot be written."""
        lost: dict[str, CannotWrite] = {}

        def attempt(name: str, write: Callable[[Path], object]) -> None:
            try:
                write(self.path / name)
            except CannotWrite as error:
                lost[name] = error
                if name != _LOG:
                    self._remove(name)

        def warned() -> Study:
            if not lost:
                return study
            warning = f"{_INCOMPLETE} {listed(lost)}, as {next(iter(lost.values()))} {_REMEDY}"
            return replace(study, warnings=[warning, *study.warnings])

        self._remove(REPORT)
        attempt(_LOG, lambda _: self._append("".join(["\n", *self._unsaved])) if self._unsaved else None)
        attempt(LEGEND, lambda _: study.legend.write(self.path))
        for table in TABLES:
            attempt(f"{table}.csv", partial(write_csv, study.rows(table)))
        summary = {key: value for key, value in warned().to_json().items() if key != "folder"}
        attempt(SUMMARY, lambda path: write_json(path, summary))
        return warned()

    def _remove(self, name: str) -> None:
        """It would be that of the study as it stood before."""
        with contextlib.suppress(OSError):
            (self.path / name).unlink()

    def _append(self, text: str) -> None:
        with writing_to(self.path / _LOG), (self.path / _LOG).open("a", encoding="utf-8") as log:
            log.write(text)
