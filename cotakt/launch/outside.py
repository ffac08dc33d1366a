"""An external federate of a scenario: its adapter, and the command that starts its simulator."""

import contextlib
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import cast

from adapter.delegate import Brief
from adapter.server import Adapter, Ports
from adapter.xml.dialect import Dialect
from cotakt import examples
from cotakt.launch import interrupts
from cotakt.launch.process_trees import end_tree, explain_exit
from cotakt.results import assembly
from cotakt.results.result import Failure, Result
from cotakt.scenario import Scenario
from cotakt.scenario.external import ExternalModel
from federates.binding.plan import Report
from rti.client.remote import Dial
from rti.network.addresses import Address
from rti.protocol.errors import RtiError

_EXIT_SECONDS = 50.0
_REMINDER_SECONDS = 15.0


def run_external(scenario: Scenario, name: str, rti: Dial) -> Result:
    """Serve the federate's simulator until it has resigned."""
    model, plan = scenario.models[name], scenario.plan
    assert isinstance(model, ExternalModel)
    spec, rdd, own = model.spec, model.rdd(name, plan), model.own_rdd(plan)
    dialect = Dialect(spec.encoding, spec.terminator, spec.decimal_comma)
    brief = Brief(rdd, None, plan.terms, (own.federation, own.federate) if own else ())
    listen = spec.listen or (None if spec.connect else Address("127.0.0.1", 0))
    adapter = Adapter(brief, dialect, Ports(rti, listen, spec.connect, spec.grace), _say, rdd.debug)
    delegate, simulator = adapter.delegate, None
    assert delegate
    try:
        interrupts.breakable(delegate.join_as_briefed)
        host, port = adapter.address or spec.connect or ("", 0)
        if spec.command:
            try:
                simulator = _start(model, host, port)
            except OSError as error:
                delegate.lose(f'its command "{spec.command[0]}" cannot be started: {error.strerror}. Is it installed?')
        goal = f"to connect to {host}:{port}" if adapter.address else f"to answer at {host}:{port}"
        remind = partial(_say, f'"{name}" waits for its simulator {goal}.')
        interrupts.breakable(partial(_serve, adapter, simulator, remind))
    except RtiError as error:
        delegate.fault = error
    except KeyboardInterrupt:
        pass
    finally:
        with contextlib.suppress(KeyboardInterrupt):
            interrupts.breakable(partial(adapter.close, "its adapter was interrupted."))
        if simulator:
            end_tree(simulator)
    if delegate.fault is None and delegate.report:
        return assembly.finished(scenario, {name: cast(Report, delegate.report)})
    return assembly.failed(scenario, Failure(None, 0, str(delegate.fault or "it was interrupted.")))


def _serve(adapter: Adapter, simulator: subprocess.Popen[bytes] | None, remind: Callable[[], None]) -> None:
    delegate = adapter.delegate
    assert delegate
    next_reminder = time.monotonic()
    while delegate.membership:
        interrupts.check()
        if not adapter.has_met_simulator and time.monotonic() >= next_reminder:
            next_reminder += _REMINDER_SECONDS
            remind()
        status = simulator and simulator.poll()
        adapter.serve()
        # A command that ends well may only have launched the simulator. Frames still to read may hold a FedKill.
        if status and not adapter.has_work:
            delegate.lose(f"its simulator {explain_exit(int(status))}")
        elif status == 0 and not adapter.has_met_simulator and simulator:
            _say(f'The command of "{delegate.name}" has ended, and no simulator has spoken yet.')
            simulator = None
    # The simulator may yet send FedDestroy, be told of a failure, or write its own results.
    deadline = time.monotonic() + (0.5 if delegate.fault else _EXIT_SECONDS)
    last_frames = time.monotonic() + 1
    while (now := time.monotonic()) < deadline:
        interrupts.check()
        if not ((simulator and simulator.poll() is None) or (adapter.has_connections and now < last_frames)):
            return
        adapter.serve()
    if not delegate.fault:
        _say(f'The command of "{delegate.name}" is ended, as it still ran {_EXIT_SECONDS:g} s after its FedKill.')


def _start(model: ExternalModel, host: str, port: int) -> subprocess.Popen[bytes]:
    folder = model.locate(model.spec.folder)
    words = [word.replace("{host}", host).replace("{port}", str(port)) for word in model.spec.command]
    words = [str(model.locate(word)) if word.startswith(examples.SHIPPED) else word for word in words]
    # Windows looks for a program beside us and not in the folder given, and needs help to find "node.cmd".
    program = shutil.which(folder / words[0]) or shutil.which(words[0]) or words[0]
    environment = os.environ | {"COTAKT_ADAPTER_HOST": host, "COTAKT_ADAPTER_PORT": str(port)}
    return subprocess.Popen([program, *words[1:]], cwd=folder, env=environment, stdin=subprocess.DEVNULL)


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
