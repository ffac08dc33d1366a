"""The SimPy models of the benchmarks."""

import numpy as np
import simpy


def computer(federate, inbox, outbox, loops):
    """In each step it computes, sends its neighbour the result, and takes one from its other neighbour."""
    inbox, outbox = federate.inbox(inbox), federate.outbox(outbox)

    def work():
        while True:
            yield outbox.put(compute(loops))
            yield inbox.get()

    federate.env.process(work())


def one_way_computer(federate, inbox, outbox, loops):
    """The same with interactions. Unlike a buffer, they send no news back."""
    federate.publish(outbox, delay=1)
    arrivals = federate.subscribe(inbox)

    def work():
        while True:
            federate.send(outbox, {"payload": compute(loops)})
            yield arrivals.get()

    federate.env.process(work())


def compute(loops):
    total = 0
    for number in range(loops):
        total = (total * 31 + number) % 1009
    return total


def server(federate, inbox, outbox):
    """A station of a closed ring, with exponential service of mean 1."""
    inbox, outbox = federate.inbox(inbox), federate.outbox(outbox)
    service = federate.sampler(federate.name, {"exponential": 1})
    while True:
        item = yield inbox.get()
        yield federate.env.timeout(service())
        yield outbox.put(item)


def steady_storer(federate):
    outbox = federate.outbox("parts")
    while True:
        yield federate.env.timeout(1)
        yield outbox.put(federate.env.now)


def slow_shipper(federate):
    """It takes each part at once in simulated time, and takes long over it by the wall clock."""
    inbox = federate.inbox("parts")
    while True:
        yield inbox.get()
        compute(2000)


def counter(federate):
    count = federate.value("count")
    while True:
        yield federate.env.timeout(1)
        count.set(count.get() + 1)


def seldom_reader(federate):
    count, seen = federate.value("count"), federate.tally("seen")
    while True:
        yield federate.env.timeout(0.4 * federate.plan.end)
        seen.add(count.get())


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
