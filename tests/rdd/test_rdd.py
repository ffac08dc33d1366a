import warnings

import pytest

from cotakt import InputError, InputWarning
from rdd.model import Declaration
from rdd.reading import read_rdd
from rdd.writing import rdd_to_xml
from tests.helpers import SHOP_FED, call, json_of, write

GOOD = """<?xml version="1.0"?>
<InitializationFile>
<RTIParameter>
  <RtiHost>plant-7</RtiHost> <RtiPort>9000</RtiPort>
  <FomUrl>shop.fed</FomUrl>
  <FederationName>R&amp;D</FederationName>
  <FederateName>プレス</FederateName>
  <Lookahead>1.5</Lookahead>
</RTIParameter>
<ObjPublish>
  <ObjClassName>Lathe
    <AttribName>rpm</AttribName> <!-- <AttribName>load</AttribName> -->
    <AttribName>state</AttribName>
  </ObjClassName>
  <ObjClassName>Machine</ObjClassName>
</ObjPublish>
</InitializationFile>
"""


@pytest.fixture
def read(tmp_path):
    write(tmp_path / "shop.fed", SHOP_FED)

    def read(text, encoding="utf-8"):
        (tmp_path / "a.xml").write_bytes(text.encode(encoding))
        return vars(read_rdd(tmp_path / "a.xml")) | {"fom": None}

    return read


def test_a_clean_file_is_read_without_warnings_and_can_be_written_again(read, tmp_path):
    facts = read(GOOD)
    assert [facts[key] for key in ("host", "port", "federation", "federate", "lookahead")] == [
        "plant-7",
        9000,
        "R&D",
        "プレス",
        1.5,
    ]
    assert facts["publish"] == [
        Declaration("ObjectRoot.Machine.Lathe", ("rpm", "state")),
        Declaration("ObjectRoot.Machine"),
    ]
    assert read(rdd_to_xml(read_rdd(tmp_path / "a.xml"))) == facts


def test_encodings_letter_case_and_a_decimal_comma_do_not_matter(read):
    expected = read(GOOD)
    assert read(GOOD.replace("\n", "\r\n"), "utf-16") == expected
    assert read(GOOD.replace('"1.0"', '"1.0" encoding="Shift_JIS"'), "shift_jis") == expected
    assert read(GOOD.replace("ObjPublish", "OBJPUBLISH").replace("1.5", "1,5")) == expected


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("</Lookahead>", "", ":8: <Lookahead> is not closed"),
        ("</Lookahead>", "<Lookahead>", ":8: <Lookahead> is not closed"),
        ("rpm</AttribName>", "rpm", ":12: <AttribName> is not closed"),
        ("  </ObjClassName>", "", ":11: <ObjClassName> is not closed"),
        ("</RTIParameter>", "", ":3: <RTIParameter> is not closed"),
        ("</ObjPublish>", "<ObjPublish>", ":10: <ObjPublish> is not closed"),
        (">shop.fed", ">http://127.0.0.1:1/models/SHOP.fed", "is used instead"),
        (">shop.fed", r">\\\\server\\share\\shop.fed", "is used instead"),
    ],
)
def test_a_repair_gives_the_clean_result_and_a_warning(read, old, new, warning):
    expected = read(GOOD)
    with pytest.warns(InputWarning, match=warning):
        assert read(GOOD.replace(old, new)) | {"fom_files": ["shop.fed"]} == expected


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("<Lookahead>", "<FederationName>X</FederationName><Lookahead>", ":8: <FederationName> is given twice"),
        ("1.5", "1,500", "Write 1.500 or 1500"),
        ("9000", "99999", "whole number from 1 to 65535"),
        ("Lookahead", "Lookahaed", 'Did you mean "Lookahead"'),
        ("<Lookahead>", "<ManagerSim>Exists</ManagerSim><Lookahead>", 'Did you mean "Exist"'),
        (">rpm", ">rmp", ':12: .* has no attribute "rmp"'),
        ("<ObjClassName>Lathe", "<AttribName>rpm</AttribName><ObjClassName>Lathe", "comes before any"),
        ("<ObjClassName>Machine", "<Lookahead>2</Lookahead><ObjClassName>Machine", "Move it into <RTIParameter>"),
        ("shop.fed", "https://127.0.0.1:1/other.fed", "never fetched"),
        ("R&amp;D", "R&D", ":6: .*&amp;"),
        ("</InitializationFile>", "", "cut short"),
        ("<FederateName>プレス</FederateName>", "", "<FederateName> is missing"),
        ("<InitializationFile>", '<!DOCTYPE x [<!ENTITY e "e">]><InitializationFile>', "entities are not read"),
    ],
)
def test_what_has_no_single_reading_is_refused(read, old, new, words):
    with pytest.raises(InputError, match=words):
        read(GOOD.replace(old, new))


def test_figure_15_is_read_with_a_warning_for_each_repair(corpus):
    done = call("check", corpus / "paper" / "figure15.rdd.xml", "--json")
    buffer = "ObjectRoot.MissionFactorySim.MissionFactoryBuffer"
    ends = ["Storage_Shipping_volume", "Storage_Shipping_type", "Storage_Storing_volume", "Storage_Storing_type"]
    assert json_of(done) == {
        "kind": "rdd",
        "federation": "MissionFactory",
        "federate": "Logistics",
        "lookahead": 1,
        "publish": {buffer: [f"Former_{end}" for end in ends]},
        "subscribe": {buffer: [f"Latter_{end}" for end in ends]},
    }
    for repair in (
        "not closed",
        "<RtHost>",
        "<AttributeName>",
        "<LogicalTime> is empty",
        "second <FederationName>",
        "_Volume",
        "C:\\",
    ):
        assert repair in done.stderr


def test_figure_4_is_a_template_and_its_first_placeholder_is_named(corpus):
    with warnings.catch_warnings(action="ignore"), pytest.raises(InputError, match=r':3: <RtiHost> holds "Host Name"'):
        read_rdd(corpus / "paper" / "figure4-template.rdd.xml")


@pytest.mark.parametrize(
    ("inside", "words"),
    [
        ("<InitialVolume>1</InitialVolume><InitialType>x</InitialType>", "in pairs"),
        ("<InitialType>y</InitialType><InitialVolume>1</InitialVolume>", "not one of the buffer's types"),
        ("<InitialVolume>3</InitialVolume>", "above the capacity"),
    ],
)
def test_a_buffer_must_make_sense(read, inside, words):
    ends = "<ObjName>b</ObjName><FormerFederate>プレス</FormerFederate><LatterFederate>B</LatterFederate>"
    buffer = f"<Buffer>{ends}<Capacity>2</Capacity><ItemType>x</ItemType>{inside}</Buffer><ObjPublish>"
    with pytest.raises(InputError, match=words):
        read(GOOD.replace("<ObjPublish>", buffer))


def test_two_buffers_of_one_name_are_refused(read):
    ends = "<ObjName>b</ObjName><FormerFederate>プレス</FormerFederate><LatterFederate>B</LatterFederate>"
    buffers = "".join(f"<Buffer>{ends}<Capacity>{capacity}</Capacity></Buffer>\n" for capacity in (2, 3))
    with pytest.raises(InputError, match=':11: a buffer "b" is described above already'):
        read(GOOD.replace("<ObjPublish>", f"{buffers}<ObjPublish>"))


def test_a_time_that_is_rounded_away_is_told_of(read):
    with pytest.warns(InputWarning, match=":8: times are rounded to a millionth, so <Lookahead> is 0, not 1e-07"):
        read(GOOD.replace(">1.5<", ">1e-7<"))
