"""The tables that models write. Their columns are known only after the last row, so the rows wait in files."""

import itertools
import json
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from cotakt.results.json_and_csv import table_file
from userfiles.formulas import as_text_cells


class OwnTables:
    def __init__(self, folder: Path, scratch: Path) -> None:
        self._folder = folder
        self._scratch = scratch
        self._columns: defaultdict[str, dict[str, None]] = defaultdict(dict)

    def add(self, rows: Iterable[tuple[str, str, str]]) -> None:
        """Each is its table, its federate, and its cells as JSON."""
        tables: defaultdict[str, list[tuple[str, str]]] = defaultdict(list)
        for table, federate, cells in rows:
            tables[table].append((federate, cells))
        for table, own in tables.items():
            read = json.loads("[" + ",".join(cells for _, cells in own) + "]")
            whole = [{"federate": federate} | cells for (federate, _), cells in zip(own, read, strict=True)]
            columns = self._columns[table]
            columns.update(dict.fromkeys(itertools.chain.from_iterable(whole)))
            shown = [as_text_cells([row.get(column, "") for row in whole]) for column in columns]
            lines = list(map(",".join, zip(*shown, strict=True)))
            with self._spool(table).open("a", encoding="utf-8") as spool:
                spool.write(json.dumps([len(columns), lines]) + "\n")

    def write(self) -> None:
        for table, columns in self._columns.items():
            with (
                self._spool(table).open(encoding="utf-8") as spool,
                (self._folder / table_file(table)).open(
                    "w", encoding="utf-8-sig", errors="replace", newline=""
                ) as file,
            ):
                file.write(",".join(as_text_cells(list(columns))) + "\r\n")
                for width, lines in map(json.loads, spool):
                    later = "," * (len(columns) - width)
                    # A line with nothing on it would be no row.
                    file.write("".join([(line + later or '""') + "\r\n" for line in lines]))

    def _spool(self, table: str) -> Path:
        return self._scratch / f"rows-of-{table}.jsonl"
