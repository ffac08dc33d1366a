"""Cotakt's `Federate` on `cotakt rti`, with the defaults of both.

Those resume a broken connection. The setting "journal" adds the journal that a launched federate keeps.
"""

import contextlib
from pathlib import Path

from benchmarks.processes import listening


def write_fom(work, folder):
    classes = "".join(f"(class To{n} reliable timestamp (parameter payload))" for n in range(work.members))
    path = folder / "bench.fed"
    path.write_text(
        "(FED (Federation bench) (FEDversion v1.3) (objects (class ObjectRoot))"
        f"(interactions (class InteractionRoot reliable receive {classes})))"
    )
    return str(path)


@contextlib.contextmanager
def hub(work, setting, folder):
    with listening("-m", "cotakt", "rti", "--listen", "tcp://127.0.0.1:0") as rti:
        yield [f"tcp://{rti.address}", write_fom(work, folder), *[str(folder)] * (setting == "journal")]


def _keep_journal(path):
    from rti.client import federate, replay

    federate.RemoteLink = lambda dial: replay.recoverable_link(dial, path, path.name)


class Player:
    def __init__(self, work, me, place):
        from cotakt import Federate

        address, fom, *journals = place
        if journals:
            _keep_journal(Path(journals[0], str(me)))
        members = [f"m{n}" for n in range(work.members)]
        self.federate = Federate(address, "bench", members[me], fom, lookahead=work.lookahead, members=members)
        self._classes = {receiver: f"To{receiver}" for receiver in work.receivers(me)}
        for name in self._classes.values():
            self.federate.publish(name)
        self.federate.subscribe(f"To{me}")

    def send(self, receiver, time, payload):
        self.federate.send(self._classes[receiver], {"payload": payload}, time)

    def advance_to(self, time):
        grant = self.federate.advance_to(time)
        return grant.time, [message.values["payload"] for message in grant.messages]

    def next_event(self, limit):
        grant = self.federate.next_event(limit)
        return grant.time, [message.values["payload"] for message in grant.messages]

    def close(self):
        self.federate.close()
