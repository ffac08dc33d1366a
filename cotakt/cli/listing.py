"""The commands that show what comes with Cotakt: its examples, its models and its schema."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from cotakt import examples as bundle
from userfiles.errors import InputError, suggest

_SECTION = " It is a key at the top of a scenario."


def examples() -> None:
    """List the bundled examples."""
    from userfiles.yaml_files import read_yaml

    _print_columns([(name, read_yaml(path).data.get("description", "")) for name, path in bundle.bundled().items()])


def models(
    name: Annotated[
        str | None, typer.Argument(metavar="[MODEL]", help="Say what this one's figures and tables mean.")
    ] = None,
) -> None:
    """List the models that a scenario can name, bundled and installed."""
    from cotakt.results.legend import Outputs
    from cotakt.scenario import catalogue
    from federates.binding.model import Declaration

    known: dict[str, Declaration] = {entry.word: entry.model for entry in catalogue.usable()}
    known |= {section: catalogue.bundled(section) for section in catalogue.SECTIONS}
    if name is None:
        _print_columns(
            [(word, model.description + _SECTION * (word in catalogue.SECTIONS)) for word, model in known.items()]
        )
        return
    if (model := known.get(name.lower())) is None:
        raise InputError(f'There is no model "{name}". {suggest(name, known)}')
    figures = [(each.name, each.unit, each.meaning) for each in Outputs.of(model).figures]
    print(f"{model.description}\nKeys: {', '.join(model.settings.keys())}\n".lstrip())
    _print_columns([("Figure", "Unit", "Meaning"), *figures])
    if model.tables:
        print()
        _print_columns([("Table", "Rows"), *((f"{each.name}.csv", each.meaning) for each in model.tables)])


def _print_columns(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def init(
    example: Annotated[str, typer.Argument(metavar="EXAMPLE", show_default=False)],
    folder: Annotated[Path, typer.Argument(metavar="DIR", show_default=False)],
) -> None:
    """Copy a bundled example into a folder, to edit."""
    from cotakt.scenario.schema import scenario_schema

    for copy in bundle.copy_out(example, folder, scenario_schema()):
        print(f"Wrote {copy}")
    print(f'Run it with: cotakt run "{folder / bundle.SCENARIO_FILE}"')


def schema() -> None:
    """Print the JSON Schema of a scenario, with which an editor completes and checks one."""
    from cotakt.scenario.schema import scenario_schema

    print(scenario_schema(), end="")
