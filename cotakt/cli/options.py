"""Arguments and flags that several commands share."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from rti.addresses import Address
from rti.errors import ConnectionFailed
from userfiles.errors import InputError

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A YAML file, or a bundled example's name.", show_default=False)
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="The seed of all random streams.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Override a param. May be repeated.")
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The run folder to write.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document, and all else to standard error.")]
Rti = Annotated[str, typer.Option(metavar="ADDRESS", help="Where the RTI listens.")]
FederateArgument = Annotated[str, typer.Argument(metavar="NAME", help="The federate.", show_default=False)]
Insecure = Annotated[
    bool, typer.Option("--insecure", help="Allow an address beyond loopback, open to all who can reach it.")
]


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2))


def address(text: str) -> Address:
    try:
        return Address.parse(text)
    except ConnectionFailed as error:
        raise InputError(str(error)) from None


def listen_address(text: str, is_allowed_anywhere: bool) -> Address:
    listen = address(text)
    if not (listen.is_loopback or is_allowed_anywhere):
        raise InputError(
            f"--listen {text}: anybody who can reach this address could join, read and disturb a run. "
            "Listen on 127.0.0.1, or add --insecure on a network that you trust."
        )
    return listen
