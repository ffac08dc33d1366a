"""A line of three stations as a user would write it, whole and split. Both run the same process."""

import random
import time

import simpy

STATIONS = 3


class Output:
    """What has left the line. The sum of the times tells two runs apart that made as many parts."""

    def __init__(self):
        self.parts, self.times = 0, 0.0

    def figures(self):
        return self.parts, self.times


def service_of(number):
    """Exponential times of mean 1."""
    draw = random.Random(number).expovariate
    return lambda: draw(1)


def station(env, inbox, outbox, service, output):
    made = 0
    while True:
        made += 1
        part = made if inbox is None else (yield inbox.get())
        yield env.timeout(service())
        if outbox is None:
            output.parts += 1
            output.times += env.now
        else:
            yield outbox.put(part)


def whole(until, capacity):
    """The output of the plain SimPy model, and the seconds that it ran for."""
    env, output = simpy.Environment(), Output()
    stores = [None, *(simpy.Store(env, capacity) for _ in range(STATIONS - 1)), None]
    for number in range(STATIONS):
        env.process(station(env, stores[number], stores[number + 1], service_of(number), output))
    began = time.perf_counter()
    env.run(until)
    return output, time.perf_counter() - began


def split(federate, number):
    inbox = federate.inbox(f"buffer{number}") if number else None
    outbox = federate.outbox(f"buffer{number + 1}") if number < STATIONS - 1 else None
    output = Output()
    federate.env.process(station(federate.env, inbox, outbox, service_of(number), output))
    federate.figure("parts", lambda: output.parts)
    federate.figure("times", lambda: output.times)
    # For a run on an RTI that cannot be watched.
    federate.figure("built", time.monotonic(), digest=False)
    federate.figure("ended", time.monotonic, digest=False)
