"""The schema for editors takes every scenario that we ship or show, and marks the ordinary mistakes."""

import json
import re

import pytest
from jsonschema import Draft7Validator
from ruamel.yaml import YAML

from cotakt.examples import bundled
from cotakt.scenario.schema import scenario_schema
from tests.helpers import ROOT, call, command

PUBLISHED = ROOT / "docs" / "scenario.schema.json"
SCENARIOS = {name: path.read_text("utf-8") for name, path in bundled().items()} | {
    f"{page.name}:{name}": text
    for page in (ROOT / "docs").rglob("*.md")
    for name, text in re.findall(r"<!-- file: (\S+) -->\n```yaml\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
}


def faults(text):
    """As an editor reads the file: with a YAML library, and dates as text."""
    data = json.loads(json.dumps(YAML(typ="safe", pure=True).load(text), default=str))
    return [error.message for error in Draft7Validator(json.loads(PUBLISHED.read_text())).iter_errors(data)]


def test_the_published_schema_is_current_and_valid():
    assert PUBLISHED.read_text() == scenario_schema(), "Run: cotakt schema > docs/scenario.schema.json"
    Draft7Validator.check_schema(json.loads(scenario_schema()))


@pytest.mark.parametrize("name", sorted(SCENARIOS))
def test_a_good_scenario_has_no_faults(name):
    assert faults(SCENARIOS[name]) == []


@pytest.mark.parametrize(
    ("example", "right", "wrong"),
    [
        ("motor-factory", "time_unit: second", ""),
        ("motor-factory", "time_unit: second", "time_unit: fortnight"),
        ("motor-factory", "model: factory", "model: factroy"),
        ("motor-factory", "stations:", "station:"),
        ("motor-factory", "capacity: 40", "capacity: lots"),
        ("motor-factory", "from: housing, ", ""),
        ("motor-factory", "time: 46 s", "time: 46 sek"),
        ("motor-factory", "{uniform: [30 s", "{unifrom: [30 s"),
        ("motor-factory", "sd: 3 s", "sigma: 3 s"),
        ("motor-factory", "machines: 4", "machines: 0"),
        ("motor-factory", "scrap: 1 %", "scrap: 5"),
        ("motor-factory", "return_time:", "return:"),
        ("gear-box", "uses:", "use:"),
        ("shipyard", "max_load:", "maxload:"),
        ("distribution-centre", "put_away:", "putaway:"),
        ("supply-chain", "role: planner", "role: boss"),
        ("supply-chain", "provides:", "provide:"),
        ("own-model", "settings:", "setting:"),
    ],
)
def test_a_mistake_is_marked(example, right, wrong):
    assert right in SCENARIOS[example]
    assert faults(SCENARIOS[example].replace(right, wrong, 1))


def test_a_copied_example_points_editors_to_its_schema(tmp_path):
    assert call("init", "dock-queue", tmp_path).returncode == 0
    name = re.match(r"# yaml-language-server: \$schema=(\S+)\n", (tmp_path / "scenario.yaml").read_text("utf-8"))[1]
    assert (tmp_path / name).read_text() == command("schema").stdout == PUBLISHED.read_text()
