"""What a FOM holds and we do not read is counted and named."""

import pytest

from cotakt import InputWarning
from fom import read_fom
from tests.helpers import call, write

XML = """<objectModel><objects>
  <objectClass><name>Machine</name>
    <attribute><name>state</name><dataType>word</dataType>IN_ATTRIBUTE</attribute>IN_CLASS
  </objectClass>
</objects>AT_TOP</objectModel>"""
PRESS = "<objectClass><name>Press</name><attribute><name>strokes</name></attribute></objectClass>"
FED = """(FED (Federation Shop) (spaces (space Floor (dimension x)))
  (objects (class Machine (attribute state reliable timestamp floor)))
  (interactions (class Order reliable receive Floor (parameter qty))))"""


def xml(**parts):
    text = XML
    for place in ("IN_ATTRIBUTE", "IN_CLASS", "AT_TOP"):
        text = text.replace(place, parts.get(place.lower(), ""))
    return text


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (xml(in_attribute=PRESS), ':3: <objectClass> "Press" does not belong inside <attribute> "state".*: 2, named'),
        (xml(at_top=PRESS), ':5: <objectClass> "Press" does not belong inside <objectModel>.*into <objects>'),
        (xml(at_top=f"<interactions>{PRESS}</interactions>"), '"Press" does not belong inside <interactions>'),
        (xml(at_top=f"<object>{PRESS}</object>"), '"Press" does not belong inside <object>'),
        (xml(in_class='<parameter name="rpm"/>'), '<parameter> "rpm" does not belong.*into <interactionClass>'),
        (xml(in_class='<atribute name="a"/><atribute name="b"/>'), ': 2, named "atribute". Did you mean "attribute"'),
        (xml().replace("<attribute>", '<attribute ordr="Receive">'), 'named "ordr". Did you mean "order"'),
        (xml(in_attribute="<name>heat</name>"), 'has the name "state", so "heat" is left out'),
        (xml(at_top='<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="more.xml"/>'), 'named "include"'),
        (FED.replace("qty", "qty due"), ':3: words .* are left out: 1, namely "due"'),
        (FED.replace("floor)", "attribute heat reliable receive)"), ': 4, namely "attribute", "heat"'),
        (FED.replace("Shop", "My Shop"), 'namely "Shop"'),
    ],
    ids=range(12),
)
def test_what_is_left_out_is_named_in_one_warning(tmp_path, text, words):
    with pytest.warns(InputWarning, match=words) as told:
        assert read_fom(write(tmp_path / "a", text)).counts()["attributes"] == 1
    assert len(told) == 1


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (xml(at_top="<dataTypes><simpleData/></dataTypes><tags/>"), "not used: 1 part (dataTypes)."),
        (FED, 'not used: 1 routing space ("Floor").'),
    ],
    ids=["xml", "fed"],
)
def test_what_the_standards_define_and_we_do_not_use_is_one_line_of_check(tmp_path, text, note):
    done = call("check", write(tmp_path / "a", text).name, cwd=tmp_path)
    assert (done.stderr, [line for line in done.stdout.split("\n") if "note" in line]) == ("", [f"  note: a: {note}"])
