import itertools

import pytest

from tests.helpers import rows, run_inline


class Outcome:
    def __init__(self, result):
        self.result = result
        self.figures = result.kpis["f"]
        self.rows = rows(result, "tasks.csv", federate="f")

    def all_spans(self, task):
        started = [row for row in self.rows if row["task"] == task and row["start"]]
        return sorted((float(row["start"]), float(row["finish"] or "inf")) for row in started)

    def spans(self, *tasks):
        return [span for task in tasks for span in self.all_spans(task)]

    def row(self, task):
        [row] = [row for row in self.rows if row["task"] == task]
        return row


@pytest.fixture
def run_model(tmp_path):
    numbers = itertools.count()

    def run(model, others=None, **top):
        scenario = {"time_unit": "hour", "until": 1000, "federates": {"f": model} | (others or {})} | top
        return Outcome(run_inline(tmp_path / str(next(numbers)), scenario))

    return run


@pytest.fixture
def network(run_model):
    """Runs one network of these tasks. Keys of the scenario go in `top`."""

    def run(tasks, top=None, **model):
        return run_model({"model": "activities", "networks": {"n": {"tasks": tasks}}} | model, **(top or {}))

    return run


@pytest.fixture
def yard(run_model):
    return lambda top=None, **model: run_model({"model": "hoisting"} | model, **(top or {}))
