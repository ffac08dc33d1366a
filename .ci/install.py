"""Installs this clone, and an extra if one is named, into the Python that runs it. It compiles nothing."""

import re
import subprocess
import sys
from pathlib import Path

PINS = Path(__file__).resolve().parents[1] / "constraints.txt"


def newest_with_pins():
    major, minor = re.search(r"wheels for Python \S+ to (\d+)\.(\d+)", PINS.read_text("utf-8")).groups()
    return int(major), int(minor)


def wheel_flags(version):
    """Those that choose the packages for a Python of this version. They are the same for pip and for uv."""
    pins = ["--constraint", str(PINS)] if version <= newest_with_pins() else []
    return ["--only-binary", ":all:", *pins]


def main(extra=None):
    version = sys.version_info[:2]
    if version > newest_with_pins():
        print("Python {}.{} is newer than the pins, so the newest wheels are installed instead.".format(*version))
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    sys.stdout.flush()
    if subprocess.run([*pip, *wheel_flags(version), "--editable", f".[{extra}]" if extra else "."]).returncode:
        sys.exit(
            "pip has failed, as it says above. If a package has no wheel for this Python, delete .venv and name "
            "another, as in: make run PYTHON=python{}.{}".format(*newest_with_pins())
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
