"""Two invented shops that meet at every kind of link, at times that can be followed by hand.

Times are in steps, whose length is the param `step`.

    step  mixer                                       packer
    0     takes the crane
    1     puts 2.25 of glue; stock = 4; job 3 and 1   asks for the crane
    2     puts 2.25 of glue; stock = 2.5; the sign
    3     releases the crane                          gets it, and draws 1.5 of glue and the job 1
    4     takes the crane from the packer
    6     releases it; stock = 1
    8                                                 is done

So the glue stands at 0.5, 2.75 and 5 for a step each, and then at 3.5. The crane is held for 6 steps, and waited for
for 2. The stock is 0 for a step, 4 for a step, 2.5 for four, and then 1.

With a `delay` of 0.25 on every link, the mixer gets the crane at 0.25 and puts at 1.25 and 2.25. The packer, in the
queue from 1.25, gets the crane and draws at 3.5. The mixer takes it at 4.5, sets the stock to 1 at 6.5, and has
released it at 6.75. The packer is done at 8.5, and the run at 8.75, when its release has taken effect.
"""

from tests.helpers import write, write_scenario

SIGN = "=1+1 <img src=x onerror=alert(1)></script> [bold]:smile:"
_MODELS = f"""
import simpy

def mixer(federate, step):
    env, glue, crane = federate.env, federate.outbox("glue"), federate.resource("crane")
    jobs, stock = federate.outbox("jobs"), federate.value("stock")
    with crane.request(priority=1) as turn:
        yield turn
        yield env.timeout(step)
        yield glue.put(2.25) & jobs.put(3) & jobs.put(1)
        stock.set(4)
        yield env.timeout(step)
        yield glue.put(2.25)
        stock.set(2.5)
        federate.value("sign").set({SIGN!r})
        federate.value("lot").set("1001")
        yield env.timeout(step)
    yield env.timeout(step)
    with crane.request(priority=0) as turn:
        yield turn
        yield env.timeout(2 * step)
    stock.set(1)

def packer(federate, step, stops):
    env, crane = federate.env, federate.resource("crane")
    for name in ("stock", "sign", "lot"):
        federate.value(name)

    def work():
        yield env.timeout(step)
        with crane.request(priority=1) as turn:
            yield turn
            yield federate.inbox("glue").get(1.5) & federate.inbox("jobs").get()
            try:
                yield env.timeout(5 * step)
            except simpy.Interrupt:
                yield env.timeout(4 * step)
        federate.figure("done", env.now)

    working = env.process(work())
    if stops:
        federate.stop_when(working)
        env.timeout(50 * step)
"""


def linked_shops(folder):
    """The scenario's file."""
    folder.mkdir(exist_ok=True)
    write(folder / "linked.py", _MODELS)
    way = {"from": "mixer", "to": "packer", "delay": "$delay"}
    return write_scenario(
        folder,
        {
            "name": "linked",
            "params": {"until": "idle", "step": 1, "stops": False, "warmup": 0, "delay": 0},
            "until": "$until",
            "warmup": "$warmup",
            "buffers": {
                "glue": way | {"kind": "container", "capacity": 10.5, "initial": 0.5},
                "jobs": way | {"kind": "priority", "capacity": 4},
            },
            "resources": {"crane": {"kind": "preemptive", "users": ["mixer", "packer"], "delay": "$delay"}},
            "values": {"stock": way | {"initial": 0}, "sign": way | {"initial": "open"}, "lot": way},
            "federates": {
                "mixer": {"model": "linked:mixer", "settings": {"step": "$step"}},
                "packer": {"model": "linked:packer", "settings": {"step": "$step", "stops": "$stops"}},
            },
        },
    )
