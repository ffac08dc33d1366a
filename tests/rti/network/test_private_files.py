"""No Windows runs here. Two shell scripts stand in for its whoami and icacls, and print what those are known to."""

import json
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from rti.network import private_files
from tests.helpers import call, write

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the stand-ins are shell scripts")

NUMBER = "S-1-5-21-1004336348-1177238915-682003330-1001"
ONLY_THE_USER = r"WERK\\j\201rg:(F)"


@pytest.fixture
def windows(tmp_path, monkeypatch):
    """Sets up a drive on which icacls lists these rights. Gives the log of its changes, with each file's size."""

    def set_up(rights, status=0):
        tools, log = tmp_path / "Windows" / "System32", tmp_path / "icacls.log"
        tools.mkdir(parents=True)
        write(tools / "whoami.exe", f'#!/bin/sh\nprintf \'"werk\\\\j\\201rg","{NUMBER}"\\r\\n\'').chmod(0o755)
        script = f"""
            #!/bin/sh
            if [ $# = 1 ]; then printf '%s {rights}\\r\\n' "$1"; else echo $(wc -c <"$1") "$@" >>"{log}"; fi
            exit {status}
        """
        write(tools / "icacls.exe", script).chmod(0o755)
        monkeypatch.setenv("SYSTEMROOT", str(tools.parent))
        monkeypatch.setattr(private_files, "sys", SimpleNamespace(platform="win32"))
        return log

    return set_up


def test_on_windows_only_the_user_is_allowed_before_a_secret_is_written(tmp_path, windows):
    log, keys = windows(ONLY_THE_USER), tmp_path / "my keys"
    done = call("keys", keys, "--federate", "a")
    assert (done.returncode, done.stderr) == (0, "")
    assert log.read_text().splitlines() == [
        f"0 {keys}/.{name}.key.new /inheritance:r /grant:r *{NUMBER}:F" for name in ("rti", "manager", "a")
    ]
    assert len(json.loads((keys / "a.key").read_text())["secret"]) == 40


@pytest.mark.parametrize(
    ("rights", "status", "reason"),
    [
        (ONLY_THE_USER, 5, "icacls has failed with status 5"),
        ("No permissions are set. All users have full control.", 0, "this drive has not kept a list"),
        (rf"{ONLY_THE_USER}\r\n  Jeder:(I)(RX)", 0, "this drive has not kept a list"),
    ],
)
def test_keys_that_windows_leaves_open_are_named(tmp_path, windows, rights, status, reason):
    windows(rights, status)
    done = call("keys", tmp_path / "keys")
    assert done.returncode == 0
    assert f'may be able to read "rti.key" and "manager.key", as {reason}' in done.stderr


def test_a_windows_without_icacls_is_told_of(tmp_path, windows):
    windows(ONLY_THE_USER)
    (tmp_path / "Windows/System32/icacls.exe").unlink()
    assert "icacls could not be run" in call("keys", tmp_path / "keys").stderr


def test_a_file_system_that_ignores_modes_is_told_of(tmp_path, monkeypatch):
    assert call("keys", tmp_path).stderr == ""
    create = os.open

    def as_on_a_stick(path, *rest):
        descriptor = create(path, *rest)
        Path(path).chmod(0o755)
        return descriptor

    monkeypatch.setattr(os, "open", as_on_a_stick)
    assert 'read "a.key", as this file system ignores permissions' in call("keys", tmp_path, "--federate", "a").stderr
