"""A study's folder. Each replication is written as it ends, so an interrupted study can go on."""

import contextlib
import json
from pathlib import Path
from typing import Any

from cotakt.results.json_and_csv import REPORT, SUMMARY, write_csv, write_json
from cotakt.results.result import FORMAT
from cotakt.results.run_folder import RunFolder
from cotakt.studies.outcome import TABLES, Study
from userfiles.errors import Place

_LOG = "replications.jsonl"
Key = tuple[str, int]
"""A point's fingerprint, and a replication's number."""


def new_folder(scenario: str) -> Path:
    return RunFolder.next_free(Path("runs"), f"{scenario}.study")


class StudyFolder:
    def __init__(self, path: Path, scenario: str, seed: int) -> None:
        self.path = path
        self.records: dict[Key, dict[str, Any]] = {}
        place, head = Place(str(path)), {"format": FORMAT, "scenario": scenario, "seed": seed}
        try:
            lines = (path / _LOG).read_bytes().splitlines() if (path / _LOG).exists() else []
            if not lines and path.is_dir() and any(path.iterdir()) and not (path / _LOG).exists():
                raise place.error("this folder has files, and no study to go on with. Choose another.")
            if lines and lines[0] != json.dumps(head).encode():
                raise place.error(
                    f'this folder has another study, not of "{scenario}" with seed {seed}. Choose another.'
                )
            path.mkdir(parents=True, exist_ok=True)
            # A new line first, as the last one may have been cut short.
            self._append("\n" if lines else json.dumps(head) + "\n")
        except OSError as error:
            raise place.error(f"a study cannot be written here: {error.strerror}. Choose another folder.") from None
        for line in lines[1:]:
            with contextlib.suppress(ValueError):
                point, number, record = json.loads(line)
                self.records[point, number] = record

    def add(self, key: Key, record: dict[str, Any]) -> None:
        self._append(json.dumps([*key, record]) + "\n")

    def finish(self, study: Study) -> None:
        # It would be that of the study as it stood before.
        (self.path / REPORT).unlink(missing_ok=True)
        study.legend.write(self.path)
        write_json(self.path / SUMMARY, {key: value for key, value in study.to_json().items() if key != "folder"})
        for table in TABLES:
            write_csv(study.rows(table), self.path / f"{table}.csv")

    def _append(self, text: str) -> None:
        with (self.path / _LOG).open("a", encoding="utf-8") as log:
            log.write(text)
