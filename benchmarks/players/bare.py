"""The baseline: one pyzmq round trip for each step of a ring, which checks nothing and recovers from nothing.

With the setting "spinning" it waits as Cotakt does.
"""

import contextlib
import sys

import msgpack
import zmq

from benchmarks.processes import listening
from rti.network.spinning import Spinner, message_check


@contextlib.contextmanager
def hub(work, setting, folder):
    with listening("-m", __name__, str(work.members), str(work.lookahead), str(setting)) as relay:
        yield [f"tcp://{relay.address}", setting]


def receiver(socket, setting):
    spin, has_message = Spinner().spin, message_check(socket)

    def receive():
        spin(has_message)
        return socket.recv()

    return receive if setting == "spinning" else socket.recv


def relay(members, lookahead, setting):
    socket = zmq.Context().socket(zmq.ROUTER)
    print(f"127.0.0.1:{socket.bind_to_random_port('tcp://127.0.0.1')}", flush=True)
    asked, waits, queues = [0] * members, [False] * members, [{} for _ in range(members)]
    receive = receiver(socket, setting)
    while True:
        me = int(receive())
        asked[me], sends = msgpack.unpackb(socket.recv())
        waits[me] = True
        for to, time, payload in sends:
            queues[to].setdefault(time, []).append(payload)
        for each in (me, (me + 1) % members) if asked[me] > 1 else range(members):
            if waits[each] and asked[each] < asked[each - 1] + lookahead and all(asked):
                waits[each] = False
                socket.send(b"%d" % each, zmq.SNDMORE)
                socket.send(msgpack.packb(queues[each].pop(asked[each], [])))


class Player:
    def __init__(self, work, me, place):
        address, setting = place
        self._socket = zmq.Context().socket(zmq.DEALER)
        self._socket.routing_id = b"%d" % me
        self._socket.connect(address)
        self._receive = receiver(self._socket, setting)
        self._sends = []

    def send(self, *message):
        self._sends.append(message)

    def advance_to(self, time):
        self._socket.send(msgpack.packb((time, self._sends)))
        self._sends = []
        return time, msgpack.unpackb(self._receive())

    def close(self):
        self._socket.close()


if __name__ == "__main__":
    relay(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
