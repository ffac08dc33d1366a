"""A TCP relay on loopback that holds everything back, as a long cable would: python -m benchmarks.relay PORT SECONDS

Each direction takes half of the round trip, however much is under way.
"""

import contextlib
import queue
import socket
import sys
import threading
import time

from benchmarks.processes import listening


def relay_to(address, round_trip):
    """A process whose `address` leads to that port on loopback."""
    return listening("-m", "benchmarks.relay", address.rpartition(":")[2], str(round_trip))


def serve(port, round_trip):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        print(f"127.0.0.1:{listener.getsockname()[1]}", flush=True)
        while True:
            ends = (listener.accept()[0], socket.create_connection(("127.0.0.1", port)))
            for source, sink in (ends, ends[::-1]):
                sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                cable = queue.SimpleQueue()
                threading.Thread(target=_take_in, args=(source, cable, round_trip / 2), daemon=True).start()
                threading.Thread(target=_hand_out, args=(cable, sink), daemon=True).start()


def _take_in(source, cable, delay):
    with contextlib.suppress(OSError):
        while data := source.recv(1 << 16):
            cable.put((time.monotonic() + delay, data))
    cable.put(None)


def _hand_out(cable, sink):
    with contextlib.suppress(OSError):
        for due, data in iter(cable.get, None):
            time.sleep(max(0, due - time.monotonic()))
            sink.sendall(data)
        sink.shutdown(socket.SHUT_WR)


if __name__ == "__main__":
    serve(int(sys.argv[1]), float(sys.argv[2]))
