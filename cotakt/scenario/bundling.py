"""A scenario with copies of all that it names, to be run on another machine."""

import copy
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cotakt.scenario.checked import Scenario, needs_the_path
from cotakt.scenario.table_files import move_tables
from userfiles.errors import Place
from userfiles.text import read_bytes

_MOST_CODE_BYTES = 20 * 2**20


def bundle(scenario: Scenario, unwanted: Path | None = None) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The resolved scenario with relative paths, and the file for each. No code is taken from `unwanted`."""
    resolved, files = copy.deepcopy(scenario.resolved), {}

    def carried(path: str, folder: str) -> str:
        files[f"{folder}/{Path(path).name}"] = read_bytes(Path(path))
        return f"{folder}/{Path(path).name}"

    if "fom" in resolved:
        resolved["fom"] = [carried(path, f"fom{index}") for index, path in enumerate(resolved["fom"])]
    move_tables(resolved, lambda path: carried(path, f"table{len(files)}"))
    folders = [Path(folder) for folder in dict.fromkeys(resolved.pop("path", ()))]
    if needs_the_path(scenario.models):
        resolved["path"] = [f"code{index}" for index in range(len(folders))]
        for index, folder in enumerate(folders):
            files |= {
                f"code{index}/{path.relative_to(folder).as_posix()}": path.read_bytes()
                for path in _code_in(folder, unwanted)
            }
    for index, federate in enumerate(resolved["federates"].values()):
        if federate.get("rdd"):
            federate["rdd"] = carried(federate["rdd"], f"rdd{index}")
    return resolved, files


def _code_in(folder: Path, unwanted: Path | None) -> Iterator[Path]:
    """A folder's Python files. Nothing else is copied, as it may hold what no partner should see."""
    size = 0
    for parent, inner, names in os.walk(folder):
        inner[:] = sorted(
            name
            for name in inner
            if name.isidentifier()
            and Path(parent, name) not in (unwanted, folder / "runs")
            and not Path(parent, name, "pyvenv.cfg").exists()
        )
        for path in (Path(parent, name) for name in sorted(names) if name.endswith(".py")):
            size += path.stat().st_size
            if size > _MOST_CODE_BYTES:
                raise Place(str(folder)).error('this folder has too much code to copy. Narrow the scenario\'s "path".')
            yield path
