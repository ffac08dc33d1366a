"""One federate of a scenario, on an RTI that runs elsewhere."""

import contextlib
from functools import partial
from pathlib import Path

from cotakt import installation
from cotakt.launch import interrupts
from cotakt.results import assembly
from cotakt.results.result import Failure, Result
from cotakt.results.run_folder import RunFolder
from cotakt.scenario import Scenario
from cotakt.scenario.external import ExternalModel
from federates.binding.runner import ModelFailed, Runner
from rti.client.journal import JournalLink
from rti.client.links import Link
from rti.client.remote import Dial, RemoteLink
from rti.protocol.errors import ReplayDiverged, RtiError
from rti.protocol.stamps import time_of


def run_alone(scenario: Scenario, name: str, dial: Dial, out: Path | None) -> Result:
    """The result holds this federate's figures, and the buffers that it fills."""
    folder = None if out is None else RunFolder(out, scenario)
    if isinstance(scenario.models[name], ExternalModel):
        installation.require(["adapter"])
        from cotakt.launch.outside import run_external

        result = run_external(scenario, name, dial)
    elif folder:
        link = JournalLink.begin(RemoteLink(dial), folder.journal_of(name), name, None)
        result = run_federate(scenario, name, link, folder.events_of(name))
    else:
        result = run_federate(scenario, name, RemoteLink(dial), None)
    return folder.finish(result, interrupts.has_come) if folder else result


def run_federate(scenario: Scenario, name: str, link: Link, events: Path | None) -> Result:
    culprit: str | None
    model = scenario.models[name]
    assert not isinstance(model, ExternalModel)
    build, surroundings = model.load(name, scenario.plan)
    runner = Runner(link, scenario.plan, name, build, events)
    try:
        with contextlib.ExitStack() as entered:
            for surrounding in surroundings:
                entered.enter_context(surrounding)
            return assembly.finished(scenario, {name: interrupts.breakable(runner.run)})
    except ModelFailed as error:
        culprit, message, trace = name, str(error), error.trace
    except RtiError as error:
        culprit, message, trace = name if isinstance(error, ReplayDiverged) else None, str(error), ""
    except KeyboardInterrupt:
        culprit, message, trace = name, "it was interrupted.", ""
        # The RTI may never answer.
        with contextlib.suppress(KeyboardInterrupt):
            interrupts.breakable(partial(runner.session.fail, message))
    finally:
        runner.close()
    time = min(time_of(runner.session.clock.now), scenario.plan.end)
    return assembly.failed(scenario, Failure(culprit, time, message, trace))
