"""Disturbed runs, for the tests and for the longer fault campaign. Each returns its result."""

import contextlib
import json
import random
import socket
import threading
import time

import psutil

from benchmarks.faults.commands import free_port, start, wait_until
from cotakt import Manager


def flags_for(params):
    return [word for name, value in params.items() for word in ("--set", f"{name}={value}")]


@contextlib.contextmanager
def managed_run(folder, scenario, *flags):
    """A held run and its manager. `finish()` gives the run's JSON and what it said."""
    port = free_port()
    running = start("run", scenario, "--port", port, "--hold", "--json", *flags, cwd=folder)

    def finish():
        printed, said = running.communicate(timeout=600)
        return json.loads(printed), said

    try:
        with Manager(f"tcp://127.0.0.1:{port}", timeout=60) as manager:
            wait_until(lambda: all(each.state == "held" for each in manager.status().federates))
            manager.address, manager.launcher = f"tcp://127.0.0.1:{port}", running
            yield manager, finish
    finally:
        if running.poll() is None:
            running.terminate()
            running.communicate()


def at_random_times(manager, count, rng):
    """Yields `count` times while the run goes. A pause is set further on, so that the run cannot end before that."""
    until = manager.status().until
    marks = sorted(rng.uniform(0, 0.8 * until) for _ in range(count))
    manager.pause(0.95 * until)
    manager.start()
    for mark in marks:
        wait_until(lambda mark=mark: max(each.time for each in manager.status().federates) >= mark, 600)
        time.sleep(rng.uniform(0, 0.02))
        yield


def with_kills(folder, scenario, params, count, rng):
    with managed_run(folder, scenario, "--restarts", count, *flags_for(params)) as (manager, finish):
        killed = set()
        for _ in at_random_times(manager, count, rng):
            name = rng.choice(manager.status().federates).name

            def new_pid(name=name):
                [pid] = [each.pid for each in manager.status().federates if each.name == name]
                return pid not in killed and pid

            pid = wait_until(new_pid)
            # The victim may be at work, starting again, or catching up.
            [victim] = [child for child in psutil.Process(manager.launcher.pid).children() if child.pid == pid]
            victim.kill()
            killed.add(pid)
        manager.resume()
        return finish()[0]


def with_pauses(folder, scenario, params, count, rng):
    with managed_run(folder, scenario, *flags_for(params)) as (manager, finish):
        for _ in at_random_times(manager, count, rng):
            status = manager.pause()
            assert status.state == "paused"
            assert len({each.time for each in status.federates}) == 1
            # From the last event, a step would reach the end.
            if rng.random() < 0.5 and status.federates[0].time < 0.85 * status.until:
                assert manager.step().state == "paused"
            manager.pause(0.95 * status.until)
        manager.resume()
        return finish()[0]


def with_cuts(folder, scenario, params, count, rng, names):
    port = free_port()
    rti = start("rti", "--listen", f"127.0.0.1:{port}")
    address, flags, federates = f"tcp://127.0.0.1:{port}", flags_for(params), []
    try:
        rti.stdout.readline()
        with Proxy(port) as proxy, Manager(address) as manager:
            federates.append(start("federate", scenario, names[0], "--rti", proxy.address, *flags, cwd=folder))
            wait_until(lambda: manager.status().federation)
            manager.pause(0)
            federates += [
                start("federate", scenario, name, "--rti", proxy.address, *flags, cwd=folder) for name in names[1:]
            ]
            manager.wait_for("paused")
            for _ in at_random_times(manager, count, rng):
                wait_until(lambda: proxy.cut(rng))
            manager.resume()
            assert [each.wait(600) for each in federates] == [0] * len(names)
        return json.loads(start("manager", "collect", scenario, "--rti", address, "--json", *flags).communicate()[0])
    finally:
        for process in (*federates, rti):
            process.terminate()
            process.communicate()


class Proxy:
    """A TCP proxy on loopback. A cut first swallows what is under way, as a failing network does."""

    def __init__(self, port):
        self._port = port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"tcp://127.0.0.1:{self._listener.getsockname()[1]}"
        self._open, self._deaf = [], set()

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._listener.close()

    def cut(self, rng=random):
        if not self._open:
            return False
        ends = self._open.pop(rng.randrange(len(self._open)))
        self._deaf.update(rng.sample(ends, rng.randint(1, 2)))
        time.sleep(0.03)
        _shut(ends)
        return True

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                ends = (self._listener.accept()[0], socket.create_connection(("127.0.0.1", self._port)))
                for source, sink in (ends, ends[::-1]):
                    source.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._relay, args=(source, sink), daemon=True).start()
                self._open.append(ends)

    def _relay(self, source, sink):
        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                if source not in self._deaf:
                    sink.sendall(data)
        _shut((source, sink))
        source.close()


def _shut(ends):
    for end in ends:
        with contextlib.suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)
