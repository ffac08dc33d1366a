"""The Pythons on this machine that can run Cotakt."""

import os
import re
import subprocess
import sys
from pathlib import Path

OLDEST = (3, 11)
_IS_PYTHON = re.compile(r"python(3(\.[1-9][0-9])?)?(\.exe)?")
_ASK = "import sys; print(sys.implementation.name, *sys.version_info[:3])"


def candidates():
    """This one, then those on PATH, then pyenv's."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    folders = [*map(Path, os.get_exec_path()), *sorted(pyenv.glob("versions/*/bin"))]
    found = (path for folder in folders for path in sorted(folder.glob("python*")) if _IS_PYTHON.fullmatch(path.name))
    return [Path(sys.executable), *found]


def installed(paths):
    """The first that works of each minor version, by its whole version. A shim of pyenv's may lead nowhere."""
    found = {}
    for path in dict.fromkeys(path.resolve() for path in paths):
        if (version := _version_of(path)) and version >= OLDEST:
            found.setdefault(version[:2], (version, path))
    return dict(sorted(found.values()))


def _version_of(path):
    try:
        done = subprocess.run([path, "-I", "-c", _ASK], capture_output=True, text=True, timeout=60)
    except (OSError, subprocess.TimeoutExpired):
        return None
    said = re.fullmatch(r"cpython (\d+) (\d+) (\d+)\s*", done.stdout)
    return said and tuple(map(int, said.groups()))
