"""A result's tables, by name."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from cotakt.results.json_and_csv import Rows, read_rows
from userfiles.errors import Place, suggest


class Tables(NamedTuple):
    folder: Path | None
    readers: Mapping[str, Callable[[], Rows]]

    def rows(self, name: str) -> Rows:
        if name not in self.readers:
            raise Place(str(self.folder)).error(f'there is no table "{name}". {suggest(name, self.readers)}')
        return self.readers[name]()


def run_tables(
    kpis: Mapping[str, Mapping[str, float]], links: Mapping[str, Mapping[str, Any]], folder: Path | None
) -> Tables:
    """Its figures, and the files of its folder, whose rows hold text. `links` has their results, by sort and name."""

    def figures() -> Rows:
        return ({"federate": each, "figure": key, "value": value} for each in kpis for key, value in kpis[each].items())

    def link_figures() -> Rows:
        for sort, results in links.items():
            for name, result in results.items():
                link = {"link": sort, "name": name, "kind": getattr(result, "kind", "")}
                numbers = ((key, value) for key, value in vars(result).items() if isinstance(value, int | float))
                yield from (link | {"figure": key, "value": value} for key, value in numbers)

    files = sorted({path.stem.removeprefix("_") for path in (folder.glob("*.csv") if folder else ())} - {"figures"})
    readers = {"figures": figures} | {name: partial(read_rows, folder, name) for name in files}
    return Tables(folder, readers | ({"link-figures": link_figures} if any(links.values()) else {}))
