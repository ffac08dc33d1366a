"""The SimPy models of the benchmarks. Each notes the wall time of its work, so that starting up can be left out."""

import time

import numpy as np
import simpy


def _note_wall_time(federate):
    def note():
        yield federate.env.timeout(1)
        federate.figure("began", time.monotonic(), digest=False)

    federate.env.process(note())
    federate.figure("ended", time.monotonic, digest=False)


def computer(federate, inbox, outbox, loops):
    """In each step it computes, sends its neighbour the result, and takes one from its other neighbour."""
    inbox, outbox = federate.inbox(inbox), federate.outbox(outbox)

    def work():
        while True:
            yield outbox.put(compute(loops))
            yield inbox.get()

    federate.env.process(work())
    _note_wall_time(federate)


def one_way_computer(federate, inbox, outbox, loops):
    """The same with interactions. Unlike a buffer, they send no news back."""
    federate.publish(outbox, delay=1)
    arrivals = federate.subscribe(inbox)

    def work():
        while True:
            federate.send(outbox, {"payload": compute(loops)})
            yield arrivals.get()

    federate.env.process(work())
    _note_wall_time(federate)


def compute(loops):
    total = 0
    for number in range(loops):
        total = (total * 31 + number) % 1009
    return total


def server(federate, inbox, outbox):
    """A station of a closed ring, with exponential service of mean 1."""
    inbox, outbox = federate.inbox(inbox), federate.outbox(outbox)
    service = federate.sampler(federate.name, {"exponential": 1})

    def work():
        while True:
            item = yield inbox.get()
            yield federate.env.timeout(service())
            yield outbox.put(item)

    federate.env.process(work())
    _note_wall_time(federate)


def plain_line(until, capacity=2):
    """`three-station-line` as one SimPy model that records nothing. Returns its throughput."""
    env, random, done = simpy.Environment(), np.random.default_rng(1), [0, 0, 0]
    stores = [simpy.Store(env, capacity) for _ in range(2)]

    def station(index):
        while True:
            if index:
                yield stores[index - 1].get()
            yield env.timeout(random.exponential())
            if index < 2:
                yield stores[index].put("part")
            done[index] += 1

    for index in range(3):
        env.process(station(index))
    env.run(until)
    return done[2] / until
