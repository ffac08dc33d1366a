"""A press and a paint shop. All figures are invented."""

import random

from cotakt import Item


def press_shop(federate, stroke):
    env, blanks, notes = federate.env, federate.outbox("blanks"), federate.outbox("notes")
    complaints = federate.subscribe("Complaint")
    press, made = federate.machine("press"), federate.tally()
    stroke_time = federate.sampler("stroke", {"exponential": stroke})
    heard = []
    federate.figure("throughput", made.rate)
    federate.figure("complaints", lambda: len(heard))

    def work():
        for number in range(1001, 2000):
            press.enter("busy")
            yield env.timeout(stroke_time())
            press.enter("blocked")
            yield blanks.put(Item("lid" if number % 3 else "tray", str(number), {"pressed": env.now}))
            yield notes.put({"number": number, "gauges": [1, 2.5, None], "mark": b"\x00\xff", "by": "Pr\u00fcfung"})
            made.add()

    def listen():
        while True:
            message = yield complaints.get()
            heard.append(message.values["blank"])
            federate.record("complaint", message.values["blank"], detail=message.sender)

    env.process(work())
    env.process(listen())


def paint_shop(federate, breaks_at):
    env, blanks, notes = federate.env, federate.inbox("blanks"), federate.inbox("notes")
    federate.publish("Complaint", delay=0.5)
    waits, busy = federate.tally("mean_wait"), federate.gauge("in_oven")
    thickness = federate.random("thickness")
    federate.figure("throughput", waits.rate)
    federate.warn("The oven's times are guesses.")
    while True:
        blank = yield blanks.get()
        note = yield notes.get()
        if env.now >= breaks_at:
            raise ValueError("the oven is cold")
        waits.add(env.now - blank.data["pressed"])
        busy.set(1)
        yield env.timeout(random.uniform(1.0, 2.4))
        busy.set(0)
        coat = round(float(thickness.normal(40, 5)), 2)
        federate.record("painted", blank, source="oven", detail=note["by"])
        federate.row("coats", {"item": blank.id, "time": env.now, "microns": coat, "lot": "007", "remark": "=A1, or so"})
        federate.series("coat", coat)
        if coat < 38:
            federate.send("Complaint", {"blank": blank.id, "microns": coat})
