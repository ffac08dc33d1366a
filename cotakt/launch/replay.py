"""One federate of a recorded run, alone against its journal."""

from dataclasses import replace
from pathlib import Path

from cotakt.launch import interrupts
from cotakt.launch.alone import run_federate
from cotakt.results.json_and_csv import SUMMARY
from cotakt.results.result import Result
from cotakt.results.run_folder import SCENARIO, RunFolder, journal_in
from cotakt.scenario import load, rebuild
from cotakt.scenario.external import ExternalModel
from rti.client.journal import ending_of
from rti.client.replay import Replay
from rti.protocol.errors import InvalidJournal
from userfiles.errors import InputError, Place, listed, suggest


def replay(run: Path, federate: str, code: list[Path], out: Path | None) -> tuple[Result, int]:
    """The federate's result, and how many of its messages were as recorded. `code` goes before the scenario's path."""
    if not (run / SUMMARY).is_file():
        raise Place(str(run)).error(
            f'this is not a run folder, as it has no "{SUMMARY}". Name one, such as runs/NAME-001.'
        )
    scenario = load(run / SCENARIO, only=[])
    if federate not in scenario.models:
        raise Place(str(run)).error(f'this run has no federate "{federate}". {suggest(federate, scenario.models)}')
    if isinstance(scenario.models[federate], ExternalModel):
        raise InputError(f'"{federate}" is an outside simulator, and only a Python federate keeps a journal.')
    journal = journal_in(run, scenario, federate)
    try:
        if ending_of(journal) is None:
            raise Place(str(run)).error(
                f'there is no journal of "{federate}" here. Use the folder that it wrote itself.'
            )
    except InvalidJournal as error:
        raise InputError(str(error)) from None
    folders = [*(str(folder.resolve()) for folder in code), *scenario.resolved.get("path", ())]
    scenario = rebuild(scenario.resolved | {"path": folders or "."}, only=[federate], source=str(run / SCENARIO))
    folder = None if out is None else RunFolder(out, scenario)
    link = Replay(journal)
    result = run_federate(scenario, federate, link, folder.events_of(federate) if folder else None)
    if not result.error and (unheard := link.unheard()):
        gap = f"The journal ends before all news of {listed(unheard)} had come, so the figures leave some out."
        result = replace(result, warnings=[*result.warnings, gap])
    return folder.finish(result, interrupts.has_come) if folder else result, link.compared
