"""Listening only when needed changes nothing. The reference is the rule by which every step waits for every partner."""

import itertools
import shutil

import pytest

import cotakt
from fom import SHIPPED_FOM
from tests.federates.links import programs
from tests.federates.links.splitting import split
from tests.federates.listening import networks
from tests.helpers import as_campaign, call, json_of, rows, run_inline


def essence(result):
    """Within one instant, the rows of different parts may come in another order."""
    tables = {}
    for path in result.folder.glob("*.csv"):
        found = rows(result, path.name)
        tables[path.name] = sorted(found, key=lambda row: [row.get(key) for key in ("source", "buffer")])
        assert all(float(a.get("time", 0)) <= float(b.get("time", 0)) for a, b in itertools.pairwise(found))
    return result.to_json() | {"folder": None, "timing": None}, tables


def run_network(seed, folder, listen, **options):
    folder.mkdir()
    shutil.copy(networks.__file__, folder)
    (folder / "calls.fed").write_text(networks.FOM)
    scenario = networks.invent(seed) | {"name": "network", "listen": listen}
    scenario["fom"].append(str(SHIPPED_FOM))
    try:
        return run_inline(folder, scenario, **options)
    except cotakt.RunFailed as failure:
        if "the model is in a deadlock" not in str(failure):
            raise
        return failure.result


def waits(result):
    return sum(link["waits"] for link in result.timing["links"])


@pytest.mark.filterwarnings("ignore::userfiles.errors.InputWarning")
@pytest.mark.parametrize(
    ("seeds", "mode"),
    [(range(5), "inline"), as_campaign(range(5, 100), "inline"), as_campaign(range(3), "processes")],
    ids=str,
)
def test_random_networks_of_parts_and_functions(tmp_path, seeds, mode):
    counts = {"always": 0, "when_needed": 0}
    for seed in seeds:
        reference = run_network(seed, tmp_path / f"{seed}", "always")
        result = run_network(seed, tmp_path / f"{seed}-", "when_needed", mode=mode, jitter=0.001)
        assert essence(result) == essence(reference), f"seed {seed}"
        counts["always"] += waits(reference)
        counts["when_needed"] += waits(result)
        for name in list(result.kpis)[: seed % 3 == 0]:
            assert json_of(call("replay", result.folder, name, "--json"))["kpis"] == {name: result.kpis[name]}
    assert counts["when_needed"] < counts["always"]


@pytest.mark.parametrize("seeds", [range(4), as_campaign(range(4, 60))], ids=str)
def test_random_programs_full_of_ties_on_all_kinds_of_link(tmp_path, seeds):
    for seed in seeds:
        program = programs.invent(seed, is_hasty=seed % 2, has_ties=True)
        traces, reference = split(program, tmp_path / f"{seed}", {"listen": "always"})
        found, result = split(program, tmp_path / f"{seed}-", jitter=1)
        assert (found, essence(result)) == (traces, essence(reference)), f"seed {seed}"


@pytest.mark.filterwarnings("ignore::userfiles.errors.InputWarning")
@pytest.mark.parametrize("seeds", [range(2), as_campaign(range(2, 20))], ids=str)
def test_a_federate_whose_every_step_is_slow_goes_on_and_does_the_same(tmp_path, monkeypatch, seeds):
    """It tells the RTI of each step, and lets its partners catch up every few."""
    for seed in seeds:
        reference = run_network(seed, tmp_path / f"{seed}", "always")
        with monkeypatch.context() as patch:
            patch.setattr("rti.client.rhythm.Rhythm.next_touch", lambda _: 0)
            patch.setattr("rti.client.session.WINDOW", 8)
            result = run_network(seed, tmp_path / f"{seed}-", "when_needed", jitter=0.001)
        assert essence(result) == essence(reference), f"seed {seed}"
        name = next(iter(result.kpis))
        assert json_of(call("replay", result.folder, name, "--json"))["kpis"] == {name: result.kpis[name]}


def test_the_quick_networks_have_every_part_and_every_act():
    text = str([networks.invent(seed) for seed in range(12)])
    words = ("sources", "stations", "stores", "fleets", "activities", "parts", "breakdowns", "exact", "ticks")
    acts = ("get", "put", "look", "try", "pick", "either", "call", "hear")
    assert [word for word in (*map(repr, words), *(f'"{act}"' for act in acts)) if word not in text] == []
