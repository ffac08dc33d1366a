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


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=2))


def address(text: str) -> Address:
    try:
        return Address.parse(text)
    except ConnectionFailed as error:
        raise InputError(str(error)) from None
