"""A short run of four times the federates does no more than about four times the work, in any function of ours."""

import gc
import math
import sys
from collections import Counter

import pytest

import cotakt
from benchmarks import scenarios
from cotakt.installation import PACKAGES, ROOT
from cotakt.launch import inline
from tests.helpers import as_campaign

OURS = tuple(str(ROOT / package / "_")[:-1] for package in ("cotakt", *PACKAGES))
BUFFER = {"capacity": 2}


def lines_run(scenario, folder):
    """By function. Unlike a count of calls, this also shows a loop that calls nothing."""
    counts = Counter()

    def count(frame, event, _):
        counts[frame.f_code.co_filename, frame.f_code.co_qualname] += 1
        return count

    folder.mkdir()
    path, before = scenarios.write(folder, "ring", scenario), sys.gettrace()
    # Or the processes of earlier runs would be closed, and counted, in this one.
    gc.collect()
    gc.disable()
    sys.settrace(lambda frame, *_: count if frame.f_code.co_filename.startswith(OURS) else None)
    try:
        result = cotakt.run(path, mode="inline", out=folder / "out")
    finally:
        sys.settrace(before)
        gc.enable()
    assert len(result.kpis) == len(scenario["federates"])
    journals = sum(journal.stat().st_size for journal in (result.folder / "journals").iterdir())
    return counts | Counter({"bytes of journals": journals})


def factories(members):
    return scenarios.factory_ring(members, 0.001, BUFFER | {"initial": 1})


def functions(members):
    return scenarios.ring(members, "server", 0.001, BUFFER | {"initial": 1})


def starved_factories(members):
    """All but the first wait for the one before, which the search for a deadlock has to follow."""
    ring = scenarios.factory_ring(members, 0.001, BUFFER)
    ring["buffers"]["To0"]["initial"] = 1
    return ring


def functions_with_shared_links(members):
    pairs = {f"m{n}": f"m{(n + 1) % members}" for n in range(members)}
    return functions(members) | {
        "values": {f"stock of {one}": {"from": one, "to": [other], "delay": 1} for one, other in pairs.items()},
        "resources": {f"crane of {one}": {"users": [one, other], "delay": 1} for one, other in pairs.items()},
    }


@pytest.mark.parametrize(
    "make", [factories, *map(as_campaign, (functions, starved_factories, functions_with_shared_links))]
)
def test_setting_up_grows_no_faster_than_the_number_of_federates(tmp_path, monkeypatch, make):
    # How often progress is shown depends on the wall clock.
    monkeypatch.setattr(inline, "_PROGRESS_SECONDS", math.inf)
    # The first run also imports, and fills caches.
    cotakt.run(scenarios.write(tmp_path, "first", make(2)), mode="inline", out=tmp_path / "first")
    few, many = (lines_run(make(members), tmp_path / str(members)) for members in (6, 24))
    assert len(many) > 300
    # A cost for each pair of federates would be sixteenfold, and at least 24 * 23 / 2.
    assert {name: (few[name], count) for name, count in many.items() if count > max(6 * few[name], 250)} == {}
