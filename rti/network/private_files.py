"""Keeping a file from the machine's other users. A mode does that on Linux and macOS, but Windows ignores it."""

import os
import re
import subprocess
import sys
from pathlib import Path


def make_private(path: Path) -> str | None:
    """For a file that was created with mode 600. Returns why others can still read it, if they can."""
    if sys.platform == "win32":
        return _allow_only_the_user(path)
    return "this file system ignores permissions" if path.stat().st_mode & 0o077 else None


def _allow_only_the_user(path: Path) -> str | None:
    file = str(path.absolute())
    try:
        # Names of accounts depend on the language and the domain, and their numbers do not.
        numbers = re.findall(r"S-1-[0-9-]+", _run("whoami", "/user", "/fo", "csv", "/nh"))
        if not numbers:
            return "whoami has not named your account"
        _run("icacls", file, "/inheritance:r", "/grant:r", f"*{numbers[-1]}:F")
        # A drive with FAT keeps no list, and need not say so. "(NW)" marks a level of integrity, which allows nothing.
        rights = [each for each in re.findall(r":(\(\S+\))", _run("icacls", file)) if "NW" not in each]
    except subprocess.CalledProcessError as error:
        return f"{Path(error.cmd[0]).stem} has failed with status {error.returncode}"
    except (OSError, subprocess.TimeoutExpired):
        return "whoami or icacls could not be run"
    return None if rights == ["(F)"] else "this drive has not kept a list that allows only you"


def _run(program: str, *words: str) -> str:
    # By its whole path, as Git's shell puts another whoami first.
    path = Path(os.environ.get("SYSTEMROOT", r"C:\Windows"), "System32", f"{program}.exe")
    done = subprocess.run([path, *words], stdin=subprocess.DEVNULL, capture_output=True, check=True, timeout=60)
    return done.stdout.decode("ascii", "replace")
