"""Durations that ticks are too coarse for, and what `extends` finds and changes."""

import pytest

from cotakt import InputError, InputWarning
from cotakt.scenario import load
from tests.helpers import call, json_of, write, write_scenario


def line(folder, *times, unit="day"):
    stations = {f"s{number}": {"time": time} for number, time in enumerate(times)}
    scenario = {"time_unit": unit, "until": 1, "federates": {"f": {"model": "factory", "stations": stations}}}
    return write_scenario(folder, scenario)


def test_durations_that_are_notably_rounded_get_one_warning(tmp_path):
    # A second is 11.574 millionths of a day, and 12 / 11.574 is 1.037.
    with pytest.warns(InputWarning, match=r's1.time: .*makes "1 s" 3.7 % longer. It changes 1 other duration') as told:
        load(line(tmp_path, "2 s", "1 s", "1 min"))
    assert len(told) == 1
    with pytest.warns(InputWarning, match="29 % shorter"):
        load(line(tmp_path, {"sequence": [1, 1.4e-6]}))
    assert not load(line(tmp_path, "2 s", "1 s", unit="hour")).doubts


def test_a_name_may_have_a_joiner(tmp_path):
    name = "\u06a9\u0648\u0631\u0647\u200c\u0647\u0627"
    assert load(write(tmp_path / "a.yaml", f"extends: dock-queue\nname: {name}")).name == name


def test_a_base_is_sought_from_the_file_that_names_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("dock-queue", "mine"):
        line(tmp_path / name, 1)
    (tmp_path / "elsewhere").mkdir()
    assert load(write(tmp_path / "elsewhere/a.yaml", "extends: dock-queue")).plan.members == ("dc",)
    assert load(write(tmp_path / "beside.yaml", "extends: dock-queue")).plan.members == ("f",)
    with pytest.raises(InputError, match='"mine" is neither a file nor an example'):
        load(write(tmp_path / "elsewhere/b.yaml", "extends: mine"))


def test_a_normal_that_loses_its_negative_draws_says_what_its_mean_is(tmp_path):
    # That of a half-normal is the root of 2 / pi, times its sd.
    with pytest.warns(InputWarning, match=r"s1\.time: .*the mean is 0\.798, and not 0\.") as told:
        load(line(tmp_path, {"normal": [3, 1]}, {"Normal": {"mean": 0, "sd": 1}}))
    assert len(told) == 1


def test_an_amount_that_is_finer_than_a_millionth(tmp_path):
    amounts = {"a": 0.6666666, "b": 0.0000014, "c": 0.3333333, "d": 0.07, "e": 1234567.1}
    tasks = {name: {"time": 1, "consumes": {"steel": amount}} for name, amount in amounts.items()}
    shop = {"model": "activities", "resources": {"steel": {"stock": 2e6}}, "orders": {"p": {"at": [0]}}}
    with pytest.warns(InputWarning) as told:
        load(write_scenario(tmp_path, {"until": 9, "federates": {"s": shop | {"networks": {"p": {"tasks": tasks}}}}}))
    assert [str(each.message).partition("millionths, so ")[2].partition(". ")[0] for each in told] == [
        "0.6666666 is 0.666667",
        "1.4e-06 is 1e-06",
    ]


def test_a_federate_whose_figures_the_chains_totals_would_hide(tmp_path):
    own = "extends: reorder-policy\nfederates:\n  chain: {model: factory, stations: {mill: {time: 1}}}"
    with pytest.warns(InputWarning, match=r"a.yaml:3: .*hide this federate's figures. Rename it"):
        load(write(tmp_path / "a.yaml", own))


def test_a_change_that_would_be_lost(tmp_path):
    line(tmp_path, 1, 2)
    head = "extends: scenario.yaml\nfederates:\n  f:\n    stations:\n"
    with pytest.warns(InputWarning, match='a.yaml:5: an empty value removes a key, and the base has no "s2" here'):
        load(write(tmp_path / "a.yaml", f"{head}      s2: null"))
    with pytest.raises(InputError, match=r'a.yaml:5: "time" and "Time" both change'):
        load(write(tmp_path / "a.yaml", f"{head}      s1: {{time: 1, Time: 2}}"))


def test_check_lists_what_an_ordinary_table_holds_besides(tmp_path):
    write(tmp_path / "h.csv", "Sales of May\nqty\n4")
    members = {
        "s": {"role": "source", "provides": "x"},
        "c": {"role": "consumer", "demand": {"x": {"history": "h.csv"}}},
    }
    members["p"] = {"role": "planner"}
    facts = json_of(
        call("check", write_scenario(tmp_path, {"until": 1, "chain": {"period": 1, "members": members}}), "--json")
    )
    assert facts["warnings"] == []
    assert facts["passed_over"] == [f"{tmp_path / 'h.csv'}: these are not read: 1 row above the headings, on line 1."]
