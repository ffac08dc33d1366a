"""The commands that run something: a whole federation, the RTI alone, or one federate alone."""

import enum
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cotakt.cli import options
from cotakt.cli.saying import say
from cotakt.launch import interrupts
from rti.network.addresses import DEFAULT_ADDRESS, Address
from rti.protocol.errors import ConnectionFailed, InvalidKey
from userfiles.errors import InputError

if TYPE_CHECKING:
    from cotakt.results.result import Result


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
    hold: Annotated[bool, typer.Option("--hold", help="Wait for the manager's start.")] = False,
    console: Annotated[bool, typer.Option("--console", help="Serve the manager's web page while it runs.")] = False,
    pace: Annotated[
        str | None, typer.Option(metavar="D", help="Simulate no more than this each second, such as '10 min'.")
    ] = None,
    restarts: Annotated[int, typer.Option(min=0, metavar="N", help="How often a killed federate is restarted.")] = 3,
    replication: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Repeat this replication of a study.")
    ] = None,
    no_report: options.NoReport = False,
    as_json: options.Json = False,
) -> None:
    """Run a scenario's federation. It writes a new folder in "runs", unless --out names one."""
    from cotakt.cli import progress
    from cotakt.launch.job import Job
    from cotakt.launch.modes import launch
    from federates.kit.spec import duration

    loaded = options.scenario(scenario, settings, seed, replication=replication)
    job = Job(loaded, "inline" if mode is Mode.INLINE else "processes", port, jitter, hold, restarts=restarts)
    try:
        job.pace = duration(pace or 0, loaded.plan.unit)
    except ValueError as error:
        raise InputError(f"--pace: {error}") from None
    job.say, job.console = say, Address("127.0.0.1", 0) if console else None
    started = time.monotonic()
    if mode is Mode.INLINE:
        interrupts.end_new_processes()
    with interrupts.held():
        with progress.of_run(loaded, job.mode) as job.on_progress:
            result = launch(job, out or Path("runs"), is_parent=out is None)
        conclude(result, as_json, started, has_report=not no_report, said=loaded.doubts)


def rti(
    listen: Annotated[str, typer.Option(metavar="ADDRESS", help="Port 0 takes a free port.")] = DEFAULT_ADDRESS,
    keys: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help='Encrypt, and admit only the keys that "cotakt keys" listed here.'),
    ] = None,
    grace: Annotated[
        float,
        typer.Option(min=0, metavar="SECONDS", help="How long a connection may be down before its federate is lost."),
    ] = 20,
    wait: options.Wait = 10,
    insecure: options.Insecure = False,
) -> None:
    """Run the RTI alone, until Ctrl-C."""
    from rti.network.keys import ALLOWED, read_lock
    from rti.server import Server

    address = options.listen_address(listen, insecure or keys is not None, 'give --keys (see "cotakt keys"), ')
    if keys:
        options.await_file(keys / ALLOWED, wait)
    try:
        server = Server(address, read_lock(keys) if keys else None, grace)
    except (ConnectionFailed, InvalidKey) as error:
        raise InputError(str(error)) from None
    with interrupts.held(), server:
        try:
            print(f"The RTI listens on {server.address}{', with keys' if keys else ''}. Ctrl-C ends it.", flush=True)
            while not interrupts.has_come():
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
    runs: options.Runs = None,
    key: options.Key = None,
    wait: options.Wait = 10,
    as_json: options.Json = False,
) -> None:
    """Run one federate of a scenario alone, on an RTI that runs elsewhere."""
    from cotakt.launch.alone import run_alone
    from cotakt.results.run_folder import RunFolder
    from cotakt.scenario.process_state import callers_state_kept

    loaded = options.scenario(scenario, settings, seed, only=[name])
    dial = options.dial(rti, key, wait)
    out = out or (RunFolder.next_free(runs, f"{loaded.name}.{name}") if runs else None)
    started = time.monotonic()
    interrupts.end_new_processes()
    with interrupts.held():
        with callers_state_kept():
            result = run_alone(loaded, name, dial, out)
        conclude(result, as_json, started, said=loaded.doubts)


def replay(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.", show_default=False)],
    name: options.FederateArgument,
    path: Annotated[
        list[Path] | None, typer.Option(metavar="DIR", help="Look for the model's code here first. May be repeated.")
    ] = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Run one federate alone, in this process, against the inputs that it had in a recorded run."""
    from cotakt.launch.replay import replay as replay_federate
    from cotakt.scenario.process_state import callers_state_kept

    started = time.monotonic()
    interrupts.end_new_processes()
    with interrupts.held():
        with callers_state_kept():
            result, compared = replay_federate(run, name, path or [], out)
        if result.error:
            # Whoever replays a model is debugging it.
            print(result.error.trace, end="", file=sys.stderr)
        else:
            say(f'"{name}" sent the same {compared:,} messages as in the recorded run.')
        conclude(result, as_json, started)


def conclude(
    result: "Result", as_json: bool, started: float | None, *, has_report: bool = True, said: Sequence[str] = ()
) -> None:
    """`said` are the warnings that came before the start."""
    from cotakt.cli import display
    from cotakt.results.run_folder import is_whole

    if has_report:
        from cotakt.reports import add_report

        result = add_report(result)
    if result.error:
        say(str(result.error))
        if result.folder and result.error.trace:
            say(f"The traceback is in {result.folder / 'summary.json'}.")
    for warning in (each for each in result.warnings if each not in said):
        say(f"warning: {warning}")
    if as_json:
        options.print_json(result.to_json())
    elif result.status != "failed":
        display.show_result(result, started and time.monotonic() - started)
    if result.error or (result.folder and not is_whole(result.folder)):
        raise typer.Exit(1)
