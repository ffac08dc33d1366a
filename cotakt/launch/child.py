"""A federate's process, as the launcher starts it: its name is the argument, and its orders come on standard input."""

import json
import os
import sys
import threading
import time
import warnings
from pathlib import Path

import psutil

from cotakt.launch.alone import run_federate
from cotakt.launch.jitter import JitteryLink
from cotakt.launch.process_trees import end_descendants
from cotakt.scenario import rebuild
from cotakt.scenario.external import ExternalModel
from rti.addresses import Address
from rti.links import Link
from rti.remote import RemoteLink
from userfiles.errors import InputError, InputWarning

# The launcher serves the RTI only once it has started every child, which takes a while if there are many.
_PATIENCE_SECONDS = 300


def main() -> int:
    text = sys.stdin.buffer.read()
    if not text:
        return 1
    orders = json.loads(text)
    threading.Thread(target=_exit_with, args=(orders["launcher"],), daemon=True).start()
    sys.path += [entry for entry in orders["path"] if entry not in sys.path]
    # The launcher has shown these already.
    warnings.simplefilter("ignore", InputWarning)
    scenario, name, rti = rebuild(orders["scenario"]), sys.argv[1], Address.parse(orders["rti"])
    # The launcher has the result from the RTI, and tells the user.
    if isinstance(scenario.models[name], ExternalModel):
        from cotakt.launch.outside import run_external

        return 1 if run_external(scenario, name, rti, _PATIENCE_SECONDS).error else 0
    link: Link = RemoteLink(rti, _PATIENCE_SECONDS)
    if orders["jitter"]:
        link = JitteryLink(link, orders["jitter"])
    return 1 if run_federate(scenario, name, link, orders["events"] and Path(orders["events"])).error else 0


def _exit_with(launcher: int) -> None:
    """A launcher that is killed cannot end its children, so they watch it."""
    try:
        process = psutil.Process(launcher)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    except psutil.NoSuchProcess:
        pass
    end_descendants(os.getpid())
    os._exit(1)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except InputError as error:
        sys.exit(str(error))
