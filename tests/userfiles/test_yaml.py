"""Long and malformed YAML. The parser in Python takes minutes over a long text, so it must be given none."""

import pytest
from ruamel.yaml import YAML

from cotakt import InputError, InputWarning
from userfiles import yaml_nodes
from userfiles.yaml_files import parse_yaml
from userfiles.yaml_writing import to_yaml

NEWER = "first: &größe {at: 08:00, url: http://a/b?c, ask: what ? why?}\nsecond: [*größe, 'x *größe', {\"k\":1}]\n"
"""What only YAML 1.2 allows."""
BODY = "".join(f"  task {number}: {{note: {'x' * 500}}}\n" for number in range(100))
LAST = 104


@pytest.fixture
def work(monkeypatch):
    """The events that each parser has given, by whether it is the one in Python."""
    counts = {True: 0, False: 0}

    class Counting(YAML):
        def parse(self, text):
            for event in super().parse(text):
                counts[bool(self.pure)] += 1
                yield event

    monkeypatch.setattr(yaml_nodes, "YAML", Counting)
    return counts


@pytest.mark.parametrize(
    ("early", "late", "words"),
    [
        ("", "  last: {time: 3", f"from line {LAST} to here"),
        ("", "  last: 'time", f"from line {LAST} to here"),
        ('  a: "open\n', "", "from line 4 to here"),
        ("  a: [1, 2\n", "", "s:5: .*from line 4 to here"),
        ("", "\tlast: 1", f"s:{LAST}: YAML does not allow a tab"),
        ("", " last: 1", f"s:{LAST}: this is not valid YAML"),
        ("    a: 1\n", "", "s:5: this is not valid YAML"),
        ("", "  last: *nowhere", f"s:{LAST}: no anchor"),
        ("", "  task 0: 1", f's:{LAST}: "task 0" is given twice, here and on line 4'),
        ("", "---\nmore: 1", f"s:{LAST}: a second document"),
        ("", "  last: é\a", f"s:{LAST}: .*control character"),
        ("", "  last: " + "[" * 100_000, f"s:{LAST}: values are nested more than 120 deep"),
        ("", "  last: '" + "a:b " * 100_000, f"from line {LAST} to here"),
    ],
    ids=range(13),
)
def test_a_fault_in_a_long_text_is_named_without_the_slow_parser(work, early, late, words):
    with pytest.raises(InputError, match=words):
        parse_yaml(f"{NEWER}tasks:\n{early}{BODY}{late}\n", "s")
    # Each task is five events, and the text is gone through twice at most.
    assert work[True] == 0
    assert work[False] < 2 * (500 + 200)


def test_both_parsers_read_the_newer_yaml_alike(work):
    first = {"at": "08:00", "url": "http://a/b?c", "ask": "what ? why?"}
    wanted = {"first": first, "second": [first, "x *größe", {"k": 1}]}
    assert (parse_yaml(f"{NEWER}# {'x' * 60_000}", "s").data, work[True]) == (wanted, 0)
    assert parse_yaml(NEWER, "s").data == wanted
    assert work[True] > 0


def test_keys_that_differ_only_in_spaces_are_one():
    with pytest.raises(InputError, match='s:2: "a" is given twice'):
        parse_yaml('a: 1\n"a ": 2', "s")


def test_a_second_merge_that_replaces_a_value_is_told_of():
    text = "a: &a {x: 1}\nb: &b {x: 2, y: 3}\nc:\n"
    assert parse_yaml(f"{text}  <<: [*a, *b]", "s").data["c"] == {"x": 1, "y": 3}
    with pytest.warns(InputWarning, match='s:5: this second "<<" replaces what the first gave for "x"'):
        assert parse_yaml(f"{text}  <<: *a\n  <<: *b", "s").data["c"] == {"x": 2, "y": 3}


def test_a_value_that_is_tagged_as_text_stays_text():
    assert parse_yaml("[!!str 1e3, 1e3]", "s").data == ["1e3", 1000]


def test_long_names_with_spaces_read_back_as_they_were_written():
    for length in range(1, 40):
        name = "weld the panel " * length + "now"
        data = {"tasks": {name: {"uses": {"a": 1, f"{name} too": 2}, "after": [name, name]}}}
        assert parse_yaml(to_yaml(data), "").data == data
