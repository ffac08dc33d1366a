"""A federate's process, as the launcher starts it: its name is the argument, and its orders come on standard input."""

import gc
import json
import logging
import math
import os
import sys
import threading
import time
import traceback
import warnings
from pathlib import Path
from typing import Any

from cotakt.launch.alone import run_federate
from cotakt.launch.jitter import JitteryLink
from cotakt.launch.process_trees import OWN_ERROR, end_descendants, print_by_the_line
from cotakt.scenario import rebuild
from cotakt.scenario.external import ExternalModel
from cotakt.scenario.streams import flush_output
from rti.client.remote import Dial
from rti.client.replay import recoverable_link
from rti.network import neighbours
from rti.network.addresses import Address
from rti.protocol.errors import RtiError
from userfiles.errors import InputError, InputWarning

_ORPHAN_SECONDS = 3


def main(name: str) -> int:
    text = sys.stdin.buffer.read()
    if not text:
        return OWN_ERROR
    orders = json.loads(text)
    print_by_the_line()
    # Looking through the libraries' objects for garbage would take a tenth of a short run.
    gc.freeze()
    launcher = (neighbours.this_process()[0], orders["launcher"])
    threading.Thread(target=_exit_with, args=(launcher, name), daemon=True).start()
    sys.path += [entry for entry in orders["path"] if entry not in sys.path]
    # The launcher has shown the warnings already. It also hears of stalls and errors from the RTI, and says so once.
    warnings.simplefilter("ignore", InputWarning)
    logging.getLogger("cotakt").disabled = True
    try:
        has_failed = _run(name, orders)
    except RtiError:
        has_failed = True
    except InputError as error:
        print(error, file=sys.stderr)
        has_failed = True
    except Exception:
        traceback.print_exc()
        has_failed = True
    finally:
        flush_output()
    if neighbours.condition(launcher) == "dead":
        _give_up(name)
    return OWN_ERROR * has_failed


def _run(name: str, orders: dict[str, Any]) -> bool:
    # The RTI is in the launcher, which we watch. While that lives, it is only busy.
    scenario, dial = rebuild(orders["scenario"]), Dial(Address.parse(orders["rti"]), None, math.inf, math.inf)
    if isinstance(scenario.models[name], ExternalModel):
        from cotakt.launch.outside import run_external

        return bool(run_external(scenario, name, dial).error)
    link = recoverable_link(dial, Path(orders["journal"]), name)
    if link is None:
        return False
    if orders["jitter"]:
        link = JitteryLink(link, orders["jitter"])
    return bool(run_federate(scenario, name, link, orders["events"] and Path(orders["events"])).error)


def _exit_with(launcher: neighbours.Process, name: str) -> None:
    """A launcher that is killed cannot end its children, so they watch it."""
    while neighbours.condition(launcher) != "dead":
        time.sleep(0.5)
    # A federate that is waiting finds out by itself meanwhile, and closes its files.
    time.sleep(_ORPHAN_SECONDS)
    _give_up(name)


def _give_up(name: str) -> None:
    try:
        os.write(2, f'"{name}" ends, as the RTI and its launcher have died. The run has failed.\n'.encode())
    finally:
        end_descendants(os.getpid())
        os._exit(1)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
