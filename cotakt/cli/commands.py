"""The list of the commands. Each imports what it needs when it runs, so that `--help` is quick."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from cotakt import installation
from cotakt.cli import checking, comparing, hosts, importing, listing, managing, partners, running, studying
from userfiles.errors import InputError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS: list[Callable[..., None]] = [
    *(running.run, listing.examples, listing.models, listing.init, checking.check, listing.schema),
    *(comparing.compare, studying.study, studying.report, studying.tables),
    *(running.rti, running.federate, partners.adapter, partners.export),
    *(running.replay, hosts.keys, hosts.deploy),
]
for command in _COMMANDS:
    app.command()(command)
app.command("import")(importing.import_plan)
app.add_typer(managing.app, name="manager")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"cotakt {installation.__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Run separately written factory and logistics models as one. Try: cotakt run motor-factory"""


def check_slips(words: list[str]) -> None:
    """Two mistakes for which the parser's own message would lead astray."""
    for flag, value, following in zip(words, [*words[1:], ""], [*words[2:], "", ""], strict=False):
        if flag.partition("=")[0] == "--until":
            raise InputError('--until: the end is a param. Set it as in --set "until=8 h".')
        is_unit = following in ("s", "min", "h", "d", "days", "week", "weeks") and not Path(following).exists()
        if flag in ("--set", "--vary") and value[-1:].isdigit() and is_unit:
            raise InputError(f'{flag} {value} {following}: put it in quotes, as in {flag} "{value} {following}".')
