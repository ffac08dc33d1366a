"""Two SimPy processes, and the few lines that make each a federate."""

import random


def press(env, rack, mean_stroke):
    number = 0
    while True:
        yield env.timeout(random.expovariate(1 / mean_stroke))
        number += 1
        yield rack.put({"number": number, "pressed": env.now})


def oven(env, rack, note_wait):
    while True:
        blank = yield rack.get()
        note_wait(env.now - blank["pressed"])
        yield env.timeout(random.uniform(1.0, 1.6))


def press_shop(federate, mean_stroke):
    federate.env.process(press(federate.env, federate.outbox("blanks"), mean_stroke))


def paint_shop(federate):
    waits = federate.tally("mean_wait", unit="time", meaning="From pressing until the oven takes the blank.")
    federate.figure("throughput", waits.rate, unit="rate", meaning="Blanks that go into the oven.")
    federate.env.process(oven(federate.env, federate.inbox("blanks"), waits.add))
