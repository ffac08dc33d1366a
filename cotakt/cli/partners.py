"""The commands for simulators outside Cotakt: the adapter, and the files to hand to a partner."""

import contextlib
import enum
import sys
from pathlib import Path
from typing import Annotated

import typer

from cotakt import installation
from cotakt.cli import options
from cotakt.launch import interrupts
from rti.network.addresses import DEFAULT_ADDRESS, Address
from rti.protocol.errors import RtiError
from userfiles.errors import InputError, Place


class Terminator(enum.Enum):
    NEWLINE = "newline"
    CRLF = "crlf"
    NUL = "nul"
    NONE = "none"


def adapter(
    rdd: Annotated[
        Path | None, typer.Argument(metavar="[RDD]", help="Without one, each connection is a federate of its own.")
    ] = None,
    rti: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help=f"By default the RDD's, or else {DEFAULT_ADDRESS}.")
    ] = None,
    listen: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="By default 127.0.0.1:8990. Port 0 takes a free port.")
    ] = None,
    connect: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Dial a simulator that is itself a server.")
    ] = None,
    fom_dir: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The only folder in which a frame's FomUrl is looked up.")
    ] = None,
    encoding: Annotated[
        str, typer.Option(metavar="NAME", help="utf-8, shift_jis, or a Windows code page such as cp1252.")
    ] = "utf-8",
    terminator: Annotated[
        Terminator, typer.Option(case_sensitive=False, help="What follows each frame to the simulator.")
    ] = Terminator.NEWLINE,
    decimal_comma: Annotated[bool, typer.Option("--decimal-comma", help="Times have a comma, as in 1,5.")] = False,
    grace: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="How long a simulator that hangs up has to come back.")
    ] = 3,
    debug: Annotated[bool, typer.Option("--debug", help="Log both sides, as DebugMode does.")] = False,
    key: options.Key = None,
    wait: options.Wait = 10,
    insecure: options.Insecure = False,
) -> None:
    """Run the manufacturing adapter, through which a simulator joins with XML frames. Ctrl-C ends it."""
    installation.require(["adapter"])
    from adapter.delegate import Brief
    from adapter.server import DEFAULT_LISTEN, Adapter, Ports
    from adapter.xml.dialect import Dialect
    from rdd.reading import read_rdd

    try:
        dialect = Dialect(Dialect.encoding_named(encoding), terminator.value, decimal_comma)
    except ValueError as error:
        raise InputError(f"--encoding: {error}") from None
    if fom_dir and not fom_dir.is_dir():
        raise Place(str(fom_dir)).error("there is no such folder. Give --fom-dir the folder that holds the FOM files.")
    described = read_rdd(rdd, fom_folder=fom_dir) if rdd else None
    default = Address.parse(DEFAULT_ADDRESS) if described is None else Address.of(described.host, described.port)
    ports = Ports(options.dial(rti or str(default), key, wait), grace=grace)
    if listen or not connect:
        ports.listen = options.listen_address(listen or DEFAULT_LISTEN, insecure)
    if connect:
        ports.dial = options.address(connect)

    running = Adapter(Brief(described, fom_dir), dialect, ports, _say, debug or bool(described and described.debug))

    def serve() -> None:
        while not interrupts.has_come():
            running.serve()

    try:
        with contextlib.suppress(KeyboardInterrupt):
            if running.delegate and described:
                running.delegate.join_as_briefed()
                title = f" ({described.simulation_name})" if described.simulation_name else ""
                _say(f'"{described.federate}"{title} has joined "{described.federation}" at {ports.rti.address}.')
                if described.has_manager:
                    _say("The RDD says that there is a manager, so time begins with the manager's start.")
            for verb, address in (("listens on", running.address), ("dials", ports.dial)):
                if address:
                    print(f"The adapter {verb} {address.host}:{address.port}. Ctrl-C ends it.", flush=True)
            with interrupts.held():
                interrupts.breakable(serve)
    except RtiError as error:
        _say(str(error))
        raise typer.Exit(1) from None
    finally:
        running.close("its adapter was shut down.")


def export(
    scenario: options.ScenarioArgument,
    name: options.FederateArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write the two files.")] = Path(),
    rti: options.Rti = DEFAULT_ADDRESS,
    settings: options.Settings = None,
) -> None:
    """Write the RDD and FOM with which a partner's simulator can take the place of a federate that has plain stores."""
    from cotakt.deploy.partner_files import partner_files

    files = partner_files(options.scenario(scenario, settings, None, only=[]), name, options.address(rti))
    options.write_new({out / file: text.encode() for file, text in files.items()})


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
