import textwrap

import pytest

from cotakt import InputError, InputWarning
from cotakt.scenario import load
from tests.helpers import write
from userfiles.yaml_files import parse_yaml
from userfiles.yaml_writing import to_yaml

GOOD = textwrap.dedent("""\
    time_unit: minute
    params: {until: 8 h, size: 5}
    shifts:
      day: {days: mon-fri, hours: 08:00-16:00}
    buffers:
      rotors: {from: supply, to: assembly, capacity: $size, type: rotor}
    federates:
      supply:
        model: factory
        stations:
          lathe: {output: rotors, time: 90 s, shift: day}
      assembly:
        model: factory
        stations:
          press: {input: rotors, time: {triangular: [1, 2, 4]}}
""")
OWN = "model: factory\n    stations:\n      press: {input: rotors, time: {triangular: [1, 2, 4]}}"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "mine.py", "def build(federate, speed): pass")
    write(tmp_path / "broken.py", "import math\nmath.sqrt(-1)")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "to: assembly",
            "to: asembly",
            ':6: buffer "rotors" leads to "asembly", which is not a federate. Did you mean "assembly"?',
        ),
        ("capacity:", "capcity:", ':6: buffers.rotors.capcity: "capcity" is not a known key. Did you mean "capacity"?'),
        ("federates:", "federats:", ':7: federats: "federats" is not a known key. Did you mean "federates"?'),
        ("$size", "$sise", ':6: buffers.rotors.capacity: there is no param "sise". Did you mean "size"?'),
        ("size: 5", "size: 0", ":6: buffers.rotors.capacity: a capacity of 0 is a direct hand-over"),
        ("size: 5", "size: 2.5", '"2.5" will not do. Give a whole number'),
        ("size: 5", "size: true", '"true" is not a number'),
        ("type: rotor", "initial: 6", ":6: buffers.rotors.initial: the initial stock of 6 is more than the 5 that fit"),
        ("from: supply, ", "", ':6: buffers.rotors: "from" is missing'),
        ("time_unit: minute\n", "", 'no "time_unit"'),
        ("minute", "minuet", ':1: time_unit: "minuet" is not a time unit. Did you mean "minute"?'),
        ("time_unit", "format: 2\ntime_unit", ":1: this release of Cotakt reads scenario format 1"),
        ("time_unit", "warmup: 9 h\ntime_unit", ":1: warmup: the warm-up lasts until 540"),
        ("time_unit", "fom: nowhere.fed\ntime_unit", "nowhere.fed: there is no such file"),
        ("90 s", "90 m", ':11: stations.lathe.time: "m" is not a unit of time'),
        ("90 s", "-1", '"-1" is out of range'),
        ("90 s", '"1,5 min"', "Write a point for decimals"),
        ("90 s", "1,5", "Write a point for decimals"),
        ("90 s", "0", 'Give it one "time" above zero'),
        ("[1, 2, 4]", "[1, 4, 2]", ":15: press.time.triangular: The mode must lie from min to max"),
        ("triangular", "triangluar", 'Did you mean "triangular"?'),
        (
            "input: rotors",
            "input: rotor",
            ':15: stations.press.input: there is no buffer "rotor". Did you mean "rotors"?',
        ),
        ("input: rotors, ", "", ':6: nothing in "assembly" takes from buffer "rotors"'),
        ("input: rotors", "output: rotors", 'cannot be an output in "assembly"'),
        (
            "input: rotors",
            "input: rotors, makes: motor, parts: {rotro: 1}",
            'no input brings "rotro". Did you mean "rotor"?',
        ),
        (
            "input: rotors",
            "input: rotors, makes: motor, parts: {rotor: 6}",
            "6 are needed at once, and the inputs hold 5",
        ),
        ("shift: day", "makes: stator", '"stator" leaves here, but "rotors" can take only "rotor"'),
        ("shift: day", "shift: dya", 'no shift "dya". Did you mean "day"?'),
        ("shift: day", "scrap: 5", "is not a share"),
        ("mon-fri", "mon-fry", ':4: shifts.day.days: "fry" is not a day of the week'),
        ("press:", "lathe:", ":15: assembly.stations.lathe: this name is taken, at motor.yaml:11"),
        ("  assembly:", "  supply:", ':12: "supply" is given twice, here and on line 8'),
        ("    stations:\n      lathe", "\tstations:\n      lathe", ":10: YAML does not allow a tab here"),
        ("type: rotor}", "type: rotor", "from line 6 to here"),
        ("90 s", "!!python/name:os.system x", "means nothing here"),
        ("90 s", "&loop [*loop]", "Does an alias refer to itself?"),
        (OWN, "model: factroy", 'Did you mean "factory"?'),
        (OWN, "model: mien:build", 'Did you mean "mine"?'),
        (
            OWN,
            "model: mine:biuld",
            ':13: federates.assembly.model: "mine" has no function "biuld". Did you mean "build"?',
        ),
        (OWN, "model: mine:build", '"build" needs "speed"'),
        (
            OWN,
            "model: mine:build\n    settings: {sped: 1}",
            ':14: assembly.settings.sped: "build" takes no "sped". Did you mean "speed"?',
        ),
        (OWN, "model: broken:build", 'importing "broken" failed at broken.py:2: ValueError'),
    ],
)
def test_a_mistake_is_named_with_its_line_and_remedy(tmp_path, old, new, message):
    assert old in GOOD
    write(tmp_path / "motor.yaml", GOOD.replace(old, new))
    with pytest.raises(InputError) as refusal:
        load("motor.yaml")
    assert refusal.value.problems[0].startswith("motor.yaml")
    assert message in refusal.value.problems[0]


def test_all_mistakes_are_listed_at_once_in_the_files_order(tmp_path):
    write(
        tmp_path / "motor.yaml", GOOD.replace("90 s", "soon").replace("[1, 2, 4]", "[1]").replace("size: 5", "size: -1")
    )
    with pytest.raises(InputError) as refusal:
        load("motor.yaml")
    assert [problem.split(":")[1] for problem in refusal.value.problems] == ["6", "11", "15"]


def test_params_can_be_overridden_and_misspelt_ones_are_refused(tmp_path):
    write(tmp_path / "motor.yaml", GOOD)
    plan = load("motor.yaml", params={"until": "2 h", "Size": 7}).plan
    assert (plan.until, plan.buffers["rotors"].capacity) == (120 * 10**6, 7)
    with pytest.raises(InputError, match=r'no param "sze". Did you mean "size"'):
        load("motor.yaml", params={"sze": 1})
    write(tmp_path / "motor.yaml", GOOD.replace("$size", "3"))
    with pytest.warns(InputWarning, match='param "size" has no effect'):
        load("motor.yaml")


@pytest.mark.parametrize(
    ("encoding", "name", "heading"),
    [
        ("utf-8-sig", "läufer", ""),
        ("utf-16", "ロータ", ""),
        ("utf-16-le", "läufer", ""),
        ("cp1250", "łożysko", "# encoding: cp1250\n"),
    ],
)
def test_other_encodings_line_ends_and_letter_case_give_the_same_scenario(tmp_path, encoding, name, heading):
    text = heading + GOOD.replace("rotors", name).replace("capacity", "Capacity").replace(
        "time_unit: minute", "Time Unit: MINUTES"
    )
    (tmp_path / "motor.yaml").write_bytes(text.replace("\n", " \r\n").encode(encoding))
    assert load("motor.yaml").plan.buffers[name].capacity == 5


@pytest.mark.parametrize(
    ("encoding", "name", "said"), [("cp1252", "läufer", "Windows-1252"), ("cp932", "回転子", "Shift-JIS")]
)
def test_a_code_page_that_had_to_be_guessed_is_said(tmp_path, encoding, name, said):
    (tmp_path / "motor.yaml").write_bytes(GOOD.replace("rotors", name).encode(encoding))
    with pytest.warns(InputWarning, match=f"motor.yaml:6: .* read as {said}"):
        assert list(load("motor.yaml").plan.buffers) == [name]


def test_values_mean_what_an_engineer_means_and_survive_being_written():
    data = parse_yaml("[NO, 08:00, 1e3, 007, 1_000, 2026-01-02, '12', 'True', TRUE, 0x10]", "x").data
    assert data == ["NO", "08:00", 1000.0, "007", 1000, "2026-01-02", "12", "True", True, "0x10"]
    assert repr(parse_yaml(to_yaml(data), "x").data) == repr(data)


def test_a_scenario_can_extend_another_in_another_folder(tmp_path):
    (tmp_path / "base").mkdir()
    write(tmp_path / "base" / "theirs.py", "def build(federate): pass")
    write(tmp_path / "base" / "motor.yaml", GOOD.replace(OWN, "model: theirs:build"))
    own = (
        "extends: base/motor.yaml\nparams: {size: 9}\nfederates:\n  supply: {model: 'mine:build', settings: {speed: 1}}"
    )
    scenario = load(write(tmp_path / "mine.yaml", own))
    assert (scenario.name, scenario.params, scenario.plan.members) == (
        "mine",
        {"until": "8 h", "size": 9},
        ("supply", "assembly"),
    )
    with pytest.raises(InputError, match=r"motor\.yaml:6: buffers\.rotors\.capacity"):
        load("mine.yaml", params={"size": -1})
    with pytest.raises(InputError, match="in a circle"):
        load(write(tmp_path / "loop.yaml", "extends: loop.yaml"))
