"""`cotakt manager`: the manager federate."""

import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cotakt.cli import options
from cotakt.launch import interrupts
from rti.network.addresses import DEFAULT_ADDRESS
from rti.protocol.errors import InvalidLogicalTime, RtiError
from userfiles.errors import InputError

if TYPE_CHECKING:
    from federates.manager import Manager, Status

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Watch and steer a run, as its manager federate.")

Federation = Annotated[str | None, typer.Option(metavar="NAME", help="Needed only if the RTI has several.")]
_SETTLE_SECONDS = 3


@contextlib.contextmanager
def _manager(rti: str, federation: str | None, key: Path | None, wait: float = 10) -> Iterator["Manager"]:
    from federates.manager import Manager

    try:
        with Manager(options.dial(rti, key, wait), federation) as manager:
            yield manager
    except InvalidLogicalTime as error:
        raise InputError(str(error)) from None
    except RtiError as error:
        print(error, file=sys.stderr)
        raise typer.Exit(1) from None


def _duration(manager: "Manager", flag: str, text: str) -> float:
    from federates.kit import spec

    unit = manager.status().time_unit
    try:
        if unit is None and spec.has_unit(text):
            raise ValueError("this federation has named no time unit. Give a plain number.")
        return spec.duration(text, unit or "second")
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None


def _show(status: "Status", as_json: bool) -> None:
    if as_json:
        options.print_json(status.to_json())
    elif status.federation is None:
        print("The RTI has no federation yet.")
    else:
        at = status.raw["pausing_at"]
        notes = {
            "held for the manager's start": status.is_held,
            "a pause is set" + ("" if at is None else f" for time {at:.15g}"): status.is_pausing,
            f"paced at {status.pace or 0:g} a second": status.pace,
        }
        print(
            ", ".join([f"{status.federation}: {status.state}", *(note for note, holds in notes.items() if holds)]) + "."
        )
        for each in status.federates:
            process = f" (process {each.pid} on {each.host})" if each.pid else ""
            at = f"At time {each.time:.15g}, " if each.waiting_for and each.time is not None else ""
            print(f"  {at}{each.explanation}{process}.")
        if status.error:
            print(status.error)


def _settled(manager: "Manager", status: "Status") -> "Status":
    """Wait for a pause or stop that a busy federate holds up, and say so."""
    if status.is_pausing and status.state == "running":
        busy = [each.explanation for each in status.federates if not each.waiting_for and each.state != "paused"]
        print(f"This takes hold at each federate's next request: {'; '.join(busy)}.", file=sys.stderr)
    return manager._settle(status, None)


def _add_plain(name: str, summary: str, act: Callable[["Manager"], "Status"]) -> None:
    @app.command(name, help=summary)
    def _(
        rti: options.Rti = DEFAULT_ADDRESS,
        federation: Federation = None,
        key: options.Key = None,
        as_json: options.Json = False,
    ) -> None:
        with _manager(rti, federation, key) as manager:
            _show(act(manager), as_json)


_add_plain("status", "Say who is where, and who waits for whom.", lambda manager: manager.status())
_add_plain("start", "Let a run go that is held for the manager.", lambda manager: manager.start())
_add_plain("resume", "Go on after a pause.", lambda manager: manager.resume())
_add_plain(
    "stop",
    "End the run at one consistent time, with its results up to then.",
    lambda manager: _settled(manager, manager.stop(timeout=_SETTLE_SECONDS)),
)


@app.command()
def pause(
    at: Annotated[str | None, typer.Option(metavar="T", help="A logical time, such as 500 or '2 h'.")] = None,
    rti: options.Rti = DEFAULT_ADDRESS,
    federation: Federation = None,
    key: options.Key = None,
    as_json: options.Json = False,
) -> None:
    """Pause all federates at one time: as soon as can be, or at T."""
    with _manager(rti, federation, key) as manager:
        if at is None:
            status = _settled(manager, manager.pause(timeout=_SETTLE_SECONDS))
        else:
            wanted = _duration(manager, "--at", at)
            status = manager.pause(wanted)
            if any(each.time is None or each.time > wanted for each in status.federates):
                print(f"warning: the run is past time {wanted:.15g}, so it pauses as soon as it can.", file=sys.stderr)
        _show(status, as_json)


@app.command()
def step(
    by: Annotated[
        str | None, typer.Option(metavar="D", help="A duration. By default, the next instant with events.")
    ] = None,
    rti: options.Rti = DEFAULT_ADDRESS,
    federation: Federation = None,
    key: options.Key = None,
    as_json: options.Json = False,
) -> None:
    """Go a little further from a pause, and pause again."""
    with _manager(rti, federation, key) as manager:
        duration = None if by is None else _duration(manager, "--by", by)
        _show(_settled(manager, manager.step(duration, timeout=_SETTLE_SECONDS)), as_json)


@app.command()
def pace(
    rate: Annotated[
        str, typer.Argument(metavar="D", help="Simulated time for each second, such as '10 min'. 0 lifts it.")
    ],
    rti: options.Rti = DEFAULT_ADDRESS,
    federation: Federation = None,
    key: options.Key = None,
    as_json: options.Json = False,
) -> None:
    """Hold the run to the wall clock."""
    with _manager(rti, federation, key) as manager:
        _show(manager.pace(_duration(manager, "pace", rate)), as_json)


@app.command()
def collect(
    scenario: options.ScenarioArgument,
    rti: options.Rti = DEFAULT_ADDRESS,
    seed: options.Seed = None,
    settings: options.Settings = None,
    out: options.Out = None,
    key: options.Key = None,
    wait: options.Wait = 10,
    as_json: options.Json = False,
) -> None:
    """Wait for the end of a run whose federates were started one by one, and give its whole result."""
    from cotakt.cli.running import conclude
    from cotakt.launch.collector import Collector
    from cotakt.results.run_folder import RunFolder

    loaded = options.scenario(scenario, settings, seed, only=[])
    folder = None if out is None else RunFolder(out, loaded, has_tables=False)
    with _manager(rti, loaded.name, key, wait) as manager:
        result = Collector(loaded).next_result(manager)
    with interrupts.held():
        conclude(folder.finish(result) if folder else result, as_json, None)


@app.command()
def console(
    rti: options.Rti = DEFAULT_ADDRESS,
    listen: Annotated[str, typer.Option(metavar="HOST:PORT", help="Port 0 takes a free port.")] = "127.0.0.1:0",
    federation: Federation = None,
    key: options.Key = None,
    wait: options.Wait = 10,
    collect: Annotated[
        str | None, typer.Option(metavar="SCENARIO", help="Also write each run's result, to a new folder in --runs.")
    ] = None,
    runs: options.Runs = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    insecure: options.Insecure = False,
) -> None:
    """Serve the manager's web page, until Ctrl-C. The variable COTAKT_CONSOLE_TOKEN sets its token."""
    from cotakt.cli.running import conclude
    from cotakt.launch.collector import every_result
    from cotakt.results.run_folder import RunFolder
    from federates.manager.console import Console

    address = options.listen_address(listen, insecure)
    loaded = options.scenario(collect, settings, seed, only=[]) if collect else None
    token = os.environ.get("COTAKT_CONSOLE_TOKEN")
    with (
        contextlib.suppress(KeyboardInterrupt),
        Console(options.dial(rti, key, wait), address, federation, token) as served,
    ):
        print(f"The console is at {served.url}", flush=True)
        while loaded is None:
            time.sleep(1)
        for result in every_result(loaded, options.dial(rti, key, wait)):
            with interrupts.held(), contextlib.suppress(typer.Exit):
                folder = RunFolder(RunFolder.next_free(runs or Path("runs"), loaded.name), loaded, has_tables=False)
                conclude(folder.finish(result), False, None)
            interrupts.check()
