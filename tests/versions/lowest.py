"""`make lowest`: the quick tests, with the lowest versions that pyproject.toml allows. Other words go to pytest."""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests.versions import environments, pythons


def main(words):
    found = pythons.installed(pythons.candidates())
    if min(found)[:2] != pythons.OLDEST:
        sys.exit("The lowest versions need Python {}.{}. Put it on PATH.".format(*pythons.OLDEST))
    with tempfile.TemporaryDirectory() as name:
        scratch, root = Path(name), environments.ROOT
        flags = [*environments.lowest_flags(scratch), "--compile-bytecode"]
        # Some tests install a package of their own, with pip.
        python = environments.make(scratch / "venv", found[min(found)], *flags, "pip", "--editable", f"{root}[test]")
        print("Testing with", *(scratch / "lowest.txt").read_text("utf-8").split(), flush=True)
        return subprocess.run([python, "-m", "pytest", "-m", "not campaign", *words], cwd=root).returncode


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
