"""CURVE keys: one file for each holder, and the RTI's list of who may do what."""

import json
import os
import re
import threading
from pathlib import Path
from typing import Any, NamedTuple

import zmq
import zmq.utils.z85

from rti.core.permits import Permit
from rti.network.private_files import make_private
from rti.protocol.errors import InvalidKey

FORMAT = 1
RTI_KEY, ALLOWED = "rti.key", "allowed.json"
_is_renamed = re.compile(r"_?(con|prn|aux|nul|(com|lpt)[0-9])\.key").fullmatch


class Key(NamedTuple):
    public: str
    secret: str
    rti: str
    """The RTI's public key, by which a client knows that it has the right one."""


class Lock(NamedTuple):
    """What a protected RTI needs."""

    key: Key
    permits: dict[str, Permit]
    """By public key."""


def read_key(path: str | os.PathLike[str]) -> Key:
    stored = stored_as(Path(path))
    content = _read(stored)
    return Key(*(_checked(content.get(field), stored, field) for field in Key._fields))


def stored_as(path: Path) -> Path:
    """Where a key is. "aux.key" is a device on Windows and is now made as "_aux.key", so either finds the other."""
    if not _is_renamed(path.name):
        return path
    other = path.parent / (path.name[1:] if path.name.startswith("_") else f"_{path.name}")
    # Unlike those of Path, these raise nothing for a folder that may not be entered.
    return other if os.path.isfile(other) and not os.path.isfile(path) else path  # noqa: PTH113


def read_lock(folder: Path) -> Lock:
    path, permits = folder / ALLOWED, {}
    entries = _read(path).get("keys")
    for entry in entries if isinstance(entries, list) else [None]:
        match entry:
            case {"holder": str(holder), "public": public, "federates": list(names), "manage": bool(may_manage)}:
                permits[_checked(public, path, f"{holder}'s public")] = Permit(
                    holder, tuple(map(str, names)), may_manage
                )
            case _:
                raise InvalidKey(
                    f'{path}: each entry of "keys" needs "holder", "public", "federates" and "manage". '
                    f"Mend {entry!r:.200}."
                )
    return Lock(read_key(folder / RTI_KEY), permits)


def make_keys(folder: Path, wanted: dict[str, Permit]) -> dict[Path, str | None]:
    """Make the RTI's key and those in `wanted`, by file name. What exists is kept.

    A new key for a holder withdraws that holder's old one.
    Returns the new files, each with the reason why other users can read it, if they can.
    """
    made = {}
    folder.mkdir(parents=True, exist_ok=True)
    permits = read_lock(folder).permits if (folder / ALLOWED).exists() else {}
    for file in (RTI_KEY, *wanted):
        if not stored_as(folder / file).exists():
            public, secret = (half.decode() for half in zmq.curve_keypair())
            key = Key(public, secret, public if file == RTI_KEY else read_key(folder / RTI_KEY).rti)
            made[folder / file] = _write(folder / file, key._asdict(), is_secret=True)
        # A key whose entry has been taken off the list stays off it.
        if file in wanted and (folder / file in made or not (folder / ALLOWED).exists()):
            permits = {public: permit for public, permit in permits.items() if not _is_same(permit, wanted[file])}
            permits[read_key(folder / file).public] = wanted[file]
    entries = [
        {"holder": permit.holder, "public": public, "federates": permit.federates, "manage": permit.may_manage}
        for public, permit in permits.items()
    ]
    # Last, since an RTI that waits for its keys goes by this file.
    _write(folder / ALLOWED, {"keys": entries}, is_secret=False)
    return made


class Doorkeeper:
    """Answers ZeroMQ's question whether a key may connect. Without that, any key could."""

    def __init__(self, context: "zmq.Context[Any]", permits: dict[str, Permit]) -> None:
        self._permits = permits
        self._socket = context.socket(zmq.REP)
        self._socket.linger = 0
        self._socket.bind("inproc://zeromq.zap.01")
        threading.Thread(target=self._answer, daemon=True).start()

    def _answer(self) -> None:
        try:
            while True:
                version, request, _, _, _, mechanism, *credentials = self._socket.recv_multipart()
                key = zmq.utils.z85.encode(credentials[0]) if mechanism == b"CURVE" else b""
                verdict = [b"200", b"OK", key] if key.decode() in self._permits else [b"400", b"unknown key", b""]
                self._socket.send_multipart([version, request, *verdict, b""])
        except zmq.ContextTerminated:
            self._socket.close()


def _is_same(one: Permit, other: Permit) -> bool:
    """A federate may be called "manager" too."""
    return (one.holder, one.may_manage) == (other.holder, other.may_manage)


def _read(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise InvalidKey(f'{path}: {str(error.strerror).lower()}. Name a file that "cotakt keys" has made.') from None
    except ValueError as error:
        raise InvalidKey(f'{path}: this is not a key file ({error}). Name one that "cotakt keys" has made.') from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InvalidKey(f'{path}: this is not a key file of format {FORMAT}. Name one that "cotakt keys" has made.')
    return content


def _checked(text: Any, path: Path, field: str) -> str:
    if not isinstance(text, str) or len(text) != 40 or not set(text.encode()) <= set(zmq.utils.z85.Z85CHARS):
        raise InvalidKey(f"{path}: the {field} key is missing or damaged. Copy the file again.")
    return text


def _write(path: Path, content: dict[str, Any], *, is_secret: bool) -> str | None:
    """Returns why a secret is not private, if it is not."""
    draft = path.with_name(f".{path.name}.new")
    draft.unlink(missing_ok=True)
    descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if is_secret else 0o644)
    try:
        with os.fdopen(descriptor, "w", encoding="utf-8") as file:
            exposure = make_private(draft) if is_secret else None
            file.write(json.dumps({"format": FORMAT} | content, indent=2) + "\n")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return exposure
