"""The baseline: one pyzmq round trip for each step of a ring, which checks nothing and recovers from nothing."""

import contextlib
import sys

import msgpack
import zmq

from benchmarks.processes import listening


@contextlib.contextmanager
def hub(work, setting, folder):
    with listening("-m", __name__, str(work.members), str(work.lookahead)) as relay:
        yield f"tcp://{relay.address}"


def relay(members, lookahead):
    socket = zmq.Context().socket(zmq.ROUTER)
    print(f"127.0.0.1:{socket.bind_to_random_port('tcp://127.0.0.1')}", flush=True)
    asked, waits, queues = [0] * members, [False] * members, [{} for _ in range(members)]
    while True:
        me = int(socket.recv())
        asked[me], sends = msgpack.unpackb(socket.recv())
        waits[me] = True
        for receiver, time, payload in sends:
            queues[receiver].setdefault(time, []).append(payload)
        for each in (me, (me + 1) % members) if asked[me] > 1 else range(members):
            if waits[each] and asked[each] < asked[each - 1] + lookahead and all(asked):
                waits[each] = False
                socket.send(b"%d" % each, zmq.SNDMORE)
                socket.send(msgpack.packb(queues[each].pop(asked[each], [])))


class Player:
    def __init__(self, work, me, address):
        self._socket = zmq.Context().socket(zmq.DEALER)
        self._socket.routing_id = b"%d" % me
        self._socket.connect(address)
        self._sends = []

    def send(self, *message):
        self._sends.append(message)

    def advance_to(self, time):
        self._socket.send(msgpack.packb((time, self._sends)))
        self._sends = []
        return time, msgpack.unpackb(self._socket.recv())

    def close(self):
        self._socket.close()


if __name__ == "__main__":
    relay(int(sys.argv[1]), int(sys.argv[2]))
