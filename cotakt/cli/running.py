"""The commands that run something: a whole federation, the RTI alone, or one federate alone."""

import contextlib
import enum
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cotakt.cli import options
from rti.addresses import DEFAULT_ADDRESS
from rti.errors import ConnectionFailed
from userfiles.errors import InputError

if TYPE_CHECKING:
    from cotakt.results import Result


class Mode(enum.Enum):
    PROCESSES = "processes"
    INLINE = "inline"


def run(
    scenario: options.ScenarioArgument,
    mode: Annotated[
        Mode, typer.Option(case_sensitive=False, help="One process for each federate, or all in this one.")
    ] = Mode.PROCESSES,
    seed: options.Seed = None,
    settings: options.Settings = None,
    out: options.Out = None,
    port: Annotated[
        int,
        typer.Option(min=0, max=65535, metavar="P", help="The RTI's port. By default, a free one.", show_default=False),
    ] = 0,
    jitter: Annotated[
        float,
        typer.Option(
            min=0,
            max=10,
            metavar="SECONDS",
            show_default=False,
            help="Inject random delays up to this long, to check that they change nothing.",
        ),
    ] = 0,
    as_json: options.Json = False,
) -> None:
    """Run a scenario's federation. It writes a new folder in "runs", unless --out names one."""
    from cotakt.cli import display
    from cotakt.launch import launch
    from cotakt.launch.job import Job
    from cotakt.scenario import load
    from cotakt.scenario.params import parse_settings

    loaded = load(scenario, params=parse_settings(settings or []), seed=seed)
    job = Job(loaded, "inline" if mode is Mode.INLINE else "processes", port, jitter, prints_to_stderr=as_json)
    started = time.monotonic()
    with display.progress(loaded, job.mode) as job.on_progress:
        result = launch(job, out or Path("runs"), is_parent=out is None)
    _conclude(result, as_json, time.monotonic() - started)


def rti(
    listen: Annotated[str, typer.Option(metavar="ADDRESS", help="Port 0 takes a free port.")] = DEFAULT_ADDRESS,
    insecure: options.Insecure = False,
) -> None:
    """Run the RTI alone, until Ctrl-C."""
    from rti.server import Server

    address = options.listen_address(listen, insecure)
    try:
        server = Server(address)
    except ConnectionFailed as error:
        raise InputError(str(error)) from None
    with server, contextlib.suppress(KeyboardInterrupt):
        try:
            print(f"The RTI listens on {server.address}. Ctrl-C ends it.", flush=True)
            while True:
                server.serve()
        finally:
            server.say_goodbye(f"The RTI at {server.address} was shut down.")


def federate(
    scenario: options.ScenarioArgument,
    name: options.FederateArgument,
    rti: options.Rti = DEFAULT_ADDRESS,
    seed: options.Seed = None,
    settings: options.Settings = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Run one federate of a scenario alone, on an RTI that runs elsewhere."""
    from cotakt.launch.alone import run_alone
    from cotakt.scenario import load
    from cotakt.scenario.params import parse_settings

    address = options.address(rti)
    loaded = load(scenario, params=parse_settings(settings or []), seed=seed, only=[name])
    started = time.monotonic()
    with contextlib.redirect_stdout(sys.stderr if as_json else sys.stdout):
        result = run_alone(loaded, name, address, out)
    _conclude(result, as_json, time.monotonic() - started)


def _conclude(result: "Result", as_json: bool, seconds: float) -> None:
    from cotakt.cli import display

    for warning in result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if as_json:
        options.print_json(result.to_json())
    elif result.status != "failed":
        display.show_result(result, seconds)
    if result.error:
        print(result.error, file=sys.stderr)
        if result.folder and result.error.trace:
            print(f"The traceback is in {result.folder / 'summary.json'}.", file=sys.stderr)
        raise typer.Exit(1)
