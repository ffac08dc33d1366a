"""A newcomer's ordinary mistakes. None passes in silence, and each message leads to the remedy."""

import pytest

from cotakt import InputError, InputWarning
from cotakt.examples import bundled
from cotakt.scenario import load
from tests.helpers import call, write, write_scenario


@pytest.fixture
def edited(tmp_path):
    def edit(example, right, wrong, **params):
        for path in bundled()[example].parent.glob("*.*"):
            (tmp_path / path.name).write_bytes(path.read_bytes())
        text = bundled()[example].read_text("utf-8")
        assert right in text
        return load(write(tmp_path / "scenario.yaml", text.replace(right, wrong, 1)), params=params)

    return edit


@pytest.mark.parametrize(
    ("example", "right", "wrong", "words"),
    [
        ("gear-box", "signals: housing_needed", "signals: housing_neded", 'nothing signals "housing_needed"'),
        ("gear-box", "{design: new}", "{design: neu}", '"design" is never "neu". Did you mean "new"'),
        ("own-model", "rack: 4", "rack: 1.000", "1.000 is read as 1. Write that, or else 1000"),
        ("own-model", "rack: 4", "rack:", 'param "rack" has no value'),
        ("own-model", "90 s}", "90s}", '"90s" is passed as text.*a space'),
        ("own-model", "{mean_stroke: 90 s}", '{mean_stroke: "1,5"}', "passed as text.*a point for decimals"),
        ("motor-factory", "warmup: 1 %", "warmup: 0.05", "taken as a time.*write 5 %"),
        ("motor-factory", "{uniform: [30 s, 36 s]}", "{empirical: [30,5, 36,5]}", "each comma in this list"),
    ],
)
def test_what_may_be_meant_gets_a_warning(edited, example, right, wrong, words):
    with pytest.warns(InputWarning, match=rf"scenario.yaml:\d+: .*{words}"):
        edited(example, right, wrong)


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("time: 46 s", "time: normal(6, 1)", r"as in \{normal: \[6, 1\]\}"),
        ("{uniform: [30 s, 36 s]}", "normal(6, 1)", r"as in \{normal: \[6, 1\]\}"),
        ("exponential: 5 h", "exponential: 3 / h", "rate: 3 / h"),
        ("{capacity: 10,", "{capacity:10,", "a space after the colon"),
        ("initial: {rotor: 30", "initial: {rotors: 30", 'initial.rotors: .*Did you mean "rotor"'),
    ],
)
def test_what_cannot_be_meant_is_refused(edited, right, wrong, words):
    with pytest.raises(InputError, match=words):
        edited("motor-factory", right, wrong)


def test_until_can_be_set_where_the_file_has_its_own_beside_the_param(edited):
    assert edited("own-model", "params:", "until: 2 h\nparams:", until=30).plan.until == 30 * 10**6


def test_a_commands_host_and_port_need_no_quotes(edited):
    outside = "model: external\n    command: [node, {host}, {port}]"
    scenario = edited("own-model", "model: shops:paint_shop", outside)
    assert scenario.models["paint_shop"].spec.command == ["node", "{host}", "{port}"]


def site(folder, table):
    write(folder / "o.csv", table)
    shop = {"model": "warehouse", "doors": 1, "other_goods": {"stock": 9}, "racks": {"r": {"aisles": 1, "bays": 9}}}
    shop["orders"] = {"o": {"table": "o.csv"}}
    return load(write_scenario(folder, {"until": 9, "start": "2027-03-01", "federates": {"dc": shop}}))


def test_times_of_day_under_an_unknown_heading_are_pointed_out(tmp_path):
    with (
        pytest.warns(InputWarning, match='not read: "Uhrzeit"'),
        pytest.warns(InputWarning, match=r"midnight.*columns: \{time: Uhrzeit\}"),
    ):
        site(tmp_path, "date,Uhrzeit,order,sku,quantity\n2027-03-02,14:00,1,soap,2")


def test_unknown_headings_below_a_title_are_the_ones_shown(tmp_path):
    with pytest.raises(InputError, match=r'o.csv:3: .*there are "Datum", "Artikel" and "Menge"'):
        site(tmp_path, "Aufträge, März;;\n;;\nDatum;Artikel;Menge\n2027-03-02;soap;2")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("run mine --set until=1 d", '--set "until=1 d"'),
        ("run mine --until 5", '--set "until=8 h"'),
        ("run mien", 'Did you mean "mine"'),
        ("run mine/scenario.yml", 'Did you mean "scenario.yaml"'),
        ("run mine/shops.py", "this is Python, and not a scenario"),
        ("init new own-model", "Name the example first"),
    ],
)
def test_slips_on_the_command_line(tmp_path, words, said):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "scenario.yaml").touch()
    done = call(*words.split(), cwd=tmp_path)
    assert (done.returncode, said in done.stderr) == (2, True), done.stderr


def test_naming_the_example_from_inside_its_copy_is_pointed_out(tmp_path):
    call("init", "own-model", tmp_path)
    assert "this is the bundled example" in call("check", "own-model", cwd=tmp_path).stderr
    assert call("check", ".", cwd=tmp_path).stderr == ""
