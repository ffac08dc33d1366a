"""The command that holds a federation against plain SimPy."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from cotakt.cli import options
from cotakt.cli.running import Mode
from cotakt.launch import interrupts
from rti.protocol.stamps import show_time
from userfiles.errors import counted

if TYPE_CHECKING:
    from cotakt.comparing.outcome import Comparison

_MOST_FIGURES = 10


def compare(
    scenario: options.ScenarioArgument,
    mode: Annotated[
        Mode, typer.Option(case_sensitive=False, help="With inline, leave out the last run, which is as processes.")
    ] = Mode.PROCESSES,
    seed: options.Seed = None,
    settings: options.Settings = None,
    as_json: options.Json = False,
) -> None:
    """Run your own functions on one plain SimPy environment and as a federation. Exit status 1 if they differ."""
    from cotakt.comparing import comparison

    loaded = options.scenario(scenario, settings, seed)
    interrupts.end_new_processes()
    try:
        outcome = comparison.compare(loaded, "inline" if mode is Mode.INLINE else "processes")
    except KeyboardInterrupt:
        print("The comparison was interrupted.", file=sys.stderr)
        raise typer.Exit(1) from None
    for warning in outcome.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if as_json:
        options.print_json(outcome.to_json())
    else:
        print("\n".join(_lines(outcome)))
    if not outcome.equal:
        raise typer.Exit(1)


def _lines(outcome: "Comparison") -> list[str]:
    from cotakt.comparing.describing import without_addresses

    first = outcome.first_difference
    if first is None:
        *most, last = (counted(count, kind.replace("_", "-")[:-1]) for kind, count in outcome.compared.items())
        return [f"equal: {', '.join(most)} and {last} are the same in plain SimPy and in the federation."]
    where = f', in "{first.federate}"' if first.federate else ""
    lines = [
        f"different: first at time {show_time(first.time)}{where}: {first.what}",
        f"  plain SimPy: {first.plain}",
        f"  federation:  {first.federation}",
        f"Likely cause: {first.cause}",
    ]
    for run, error in (("plain SimPy", outcome.plain_error), ("the federation", outcome.federation_error)):
        if error and without_addresses(str(error)) not in (first.plain, first.federation):
            lines.append(f"Later, in {run}: {error}")
    figures = [
        f"  {federate} {name}: {plain} in plain SimPy, {split} in the federation"
        for federate, named in outcome.differing_figures.items()
        for name, (plain, split) in named.items()
    ]
    if figures:
        lines += [f"{len(figures)} of the figures {'differs' if len(figures) == 1 else 'differ'}:"]
        lines += figures[:_MOST_FIGURES]
    elif outcome.compared["figures"] and not outcome.federation_error:
        lines.append("No figure differs.")
    return lines
