"""Arguments and flags that several commands share."""

import json
import os
import sys
import time
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

import typer

from rti.network.addresses import Address
from rti.protocol.errors import ConnectionFailed, InvalidKey
from userfiles.errors import InputError, Place
from userfiles.writing import replacing

if TYPE_CHECKING:
    from cotakt.scenario import Scenario
    from rti.client.remote import Dial

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A YAML file, its folder, or a bundled example.", show_default=False)
]
_JSON_OUTPUT: ContextVar[TextIO | None] = ContextVar("json_output", default=None)


def _keep_output_for_json(is_wanted: bool) -> bool:
    """For good, as a model's library may print when the process ends."""
    if is_wanted:
        document = sys.stdout
        if document is sys.__stdout__:
            document = os.fdopen(os.dup(1), "w")
            os.dup2(2, 1)
        _JSON_OUTPUT.set(document)
        sys.stdout = sys.stderr
    return is_wanted


Seed = Annotated[int | None, typer.Option(metavar="N", help="The seed of all random streams.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Override a param. May be repeated.")
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The run folder to write.")]
Json = Annotated[
    bool,
    typer.Option(
        "--json", callback=_keep_output_for_json, help="Print one JSON document, and all else to standard error."
    ),
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Write no HTML report.")]
Rti = Annotated[str, typer.Option(metavar="ADDRESS", help="Where the RTI listens.")]
FederateArgument = Annotated[str, typer.Argument(metavar="NAME", help="The federate.", show_default=False)]
Insecure = Annotated[
    bool, typer.Option("--insecure", help="Allow an address beyond loopback, open to all who can reach it.")
]
Key = Annotated[Path | None, typer.Option(metavar="FILE", help="The key, for an RTI that has keys.")]
Wait = Annotated[float, typer.Option(min=0, metavar="SECONDS", help="How long to wait for the RTI and the keys.")]
Runs = Annotated[Path | None, typer.Option(metavar="DIR", help="Write a new run folder inside this one.")]


def scenario(
    written: str,
    settings: list[str] | None,
    seed: int | None,
    only: list[str] | None = None,
    replication: int | None = None,
) -> "Scenario":
    from cotakt.scenario import load
    from cotakt.scenario.params import parse_settings

    return load(written, params=parse_settings(settings or []), seed=seed, only=only, replication=replication)


def dial(rti: str, key: Path | None, wait: float) -> "Dial":
    from rti.client.remote import Dial

    if key:
        await_file(key, wait)
    try:
        return Dial.of(rti, key, max(wait, 1))
    except (ConnectionFailed, InvalidKey) as error:
        raise InputError(str(error)) from None


def await_file(path: Path, wait: float) -> None:
    """A key may still be in the making, but only if the user has asked us to wait longer than usual."""
    from rti.network.keys import stored_as

    end = time.monotonic() + wait
    if wait > 10 and not stored_as(path).exists():
        print(f"Waiting for {path}.", file=sys.stderr, flush=True)
        while not stored_as(path).exists() and time.monotonic() < end:
            time.sleep(0.2)


def write_new(files: dict[Path, bytes]) -> None:
    """Write files, unless one of them exists with other content."""
    for path, content in files.items():
        if path.exists() and (path.is_dir() or path.read_bytes() != content):
            raise Place(str(path)).error("this file exists, and would be lost. Choose another folder with --out.")
    for path, content in files.items():
        with replacing(path) as draft:
            path.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(content)
        print(f"Wrote {path}")


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2), file=_JSON_OUTPUT.get(), flush=True)


def address(text: str) -> Address:
    try:
        return Address.parse(text)
    except ConnectionFailed as error:
        raise InputError(str(error)) from None


def listen_address(text: str, is_allowed_anywhere: bool, protection: str = "") -> Address:
    listen = address(text)
    if not (listen.is_loopback or is_allowed_anywhere):
        raise InputError(
            f"--listen {text}: anybody who can reach this address could join, read and disturb a run. "
            f"Listen on 127.0.0.1, {protection}or add --insecure on a network that you trust."
        )
    return listen
