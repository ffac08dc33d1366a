import csv

import pytest

from cotakt import InputError, InputWarning
from fom import FomError, read_fom
from fom.fed import parse_fed
from tests.helpers import SHOP, SHOP_FED, call, json_of


def test_real_files_have_the_counts_of_their_index(corpus):
    with (corpus / "fom" / "index.tsv").open() as file:
        index = list(csv.DictReader(file, delimiter="\t"))
    assert len(index) == 17
    for row in index:
        counts = {key: int(row[key]) for key in ("object_classes", "attributes", "interaction_classes", "parameters")}
        assert json_of(call("check", corpus / "fom" / row["file"], "--json")) == {"kind": "fom"} | counts


def test_the_papers_file_loads_as_printed_with_a_warning(corpus):
    with pytest.warns(InputWarning, match=r"MissionFactory.fed:26: one closing bracket too many"):
        model = read_fom(corpus / "paper" / "MissionFactory.fed")
    assert model.counts() == {"object_classes": 4, "attributes": 10, "interaction_classes": 0, "parameters": 0}
    assert len(model.find("MissionFactoryBuffer").fields) == 10


def test_classes_are_found_by_any_unambiguous_ending_in_any_case():
    names = ["Lathe", "machine.LATHE", "ObjectRoot.Machine.Lathe", "HLAobjectRoot.Machine.Lathe"]
    assert {SHOP.find(name).name for name in names} == {"ObjectRoot.Machine.Lathe"}
    assert SHOP.find("Lathe").fields == {"state": True, "load": True, "remark": False, "rpm": True}
    with pytest.raises(FomError, match="Give the full name"):
        parse_fed(SHOP_FED.replace("Reply", "Rush"), "f").find("Rush")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_encodings_line_ends_and_letter_case_do_not_matter(tmp_path, encoding):
    text = SHOP_FED.replace("(class", "( CLASS").replace("timestamp", "TimeStamp").replace("\n", " ;; é)\r\n")
    (tmp_path / "shop.fed").write_bytes(text.encode(encoding))
    assert read_fom(tmp_path / "shop.fed").entries() == SHOP.entries()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("(attribute rpm reliable timestamp)", "(attribute rpm reliable timestamp", r':2: "\(FED" is never closed'),
        (
            "(attribute rpm reliable timestamp)",
            "(attribute rpm reliable timestamp))",
            ":7: this stands after the bracket",
        ),
        (
            "rpm reliable timestamp",
            "rpm reliable timestmap",
            ':6: "timestmap" is not an order. Did you mean "timestamp"',
        ),
        ("rpm reliable timestamp", "rpm", ':6: "rpm" lacks its transport and order'),
        ("(attribute rpm", "(atribute rpm", ':6: .* Did you mean "attribute"'),
        ("attribute load", "attribute state", ':4: attribute "state" is declared twice'),
        ("class Reply", "class Order", ':10: class "InteractionRoot.Order" is declared twice'),
        ("(FED", "FED (", ':2: a FED file begins with "\\(FED"'),
        ("(spaces)", "(" * 5000, "nested more than"),
    ],
)
def test_a_fault_is_named_with_its_line(old, new, words):
    with pytest.raises(InputError, match=words):
        parse_fed(SHOP_FED.replace(old, new), "shop.fed")
