import random

import pytest

from tests.helpers import as_campaign, spare_settings

RESOURCES = {"r0": 4, "r1": 5, "r2": 3}


def random_tasks(rng, size):
    return {
        f"t{number}": {
            "time": rng.randint(1, 5),
            "uses": {name: rng.randint(1, 3) for name in rng.sample(list(RESOURCES), rng.randint(0, 3))},
            "after": [f"t{each}" for each in rng.sample(range(number), min(number, rng.choice([0, 0, 1, 2])))],
        }
        for number in range(size)
    }


def plain_lft(tasks):
    """At each whole hour, starts every task that fits, by least latest finish."""
    latest, starts = {}, {}
    for name in reversed(tasks):
        following = [latest[other] - tasks[other]["time"] for other in latest if name in tasks[other]["after"]]
        latest[name] = min(following, default=0)
    for now in range(5 * len(tasks)):
        for name in sorted(tasks, key=latest.get):
            running = [tasks[other] for other in starts if starts[other] + tasks[other]["time"] > now]
            is_free = all(starts.get(other, now) + tasks[other]["time"] <= now for other in tasks[name]["after"])
            fits = all(
                sum(task["uses"].get(each, 0) for task in (*running, tasks[name])) <= RESOURCES[each]
                for each in RESOURCES
            )
            if name not in starts and is_free and fits:
                starts[name] = now
    return starts


@pytest.mark.parametrize("seed", [*range(4), *map(as_campaign, range(4, 10))])
def test_the_schedule_is_that_of_a_plain_scheduler(network, seed):
    tasks = random_tasks(random.Random(seed), 40)
    run = network(tasks, resources=RESOURCES, rule="lft")
    assert {name: run.spans(name)[0][0] for name in tasks} == plain_lft(tasks)


def wrapped(rng, tasks, name):
    items = list(tasks.items())
    first, last = sorted(rng.sample(range(len(items) + 1), 2))
    inner = dict(items[first:last])
    group = {"tasks": wrapped(rng, inner, f"{name}_") if len(inner) > 2 else inner}
    return dict([*items[:first], (name, group), *items[last:]])


@pytest.mark.parametrize("seed", [*range(7), *map(as_campaign, range(7, 28))])
@spare_settings
def test_wrapping_part_of_a_network_changes_no_result(network, seed):
    rng = random.Random(seed)
    tasks = random_tasks(rng, 12)
    for task in tasks.values():
        task["time"] = rng.choice([task["time"], {"uniform": [1, 5]}])
        task |= rng.choice(
            [{}, {"queue_in": ["p", "q"]}, {"queue_in": "p"}, {"sets": {"v": rng.randint(1, 2)}}, {"per": "v"}]
        )
        task["after"] = [
            {"task": name, "type": rng.choice(["fs", "ss", "ff", "sf"]), "lag": rng.randint(-1, 2)}
            for name in task["after"]
        ]
    tasks["check"] = {
        "after": "t3",
        "choose": {"pass": {"probability": 0.5}, "mend": {"probability": 0.5, "time": 2, "uses": "r0", "repeat": 2}},
    }
    rule = ["lft", "lst", "fifo", "lifo", "spt", "lpt", "edd"][seed % 7]
    model = {
        "resources": RESOURCES | {"ann": {"serves": "p"}, "bob": {"serves": "q"}},
        "rule": rule,
        "orders": {"n": {"every": 7, "limit": 5, "data": {"v": 0.5}}},
    }
    flat, nested = network(tasks, **model), network(wrapped(rng, tasks, "group"), **model)
    assert flat.figures["completed"] == 5
    assert nested.spans(*tasks) == flat.spans(*tasks)
    assert flat.figures.items() < nested.figures.items()
