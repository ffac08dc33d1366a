import socket

import pytest

from cotakt import Federate, InputError, LocalRti
from fom import read_fom, read_modules
from fom.writing import fom_to_xml
from tests.helpers import SHOP, SHOP_FED, write

OLD = """<objectModel name="x"><objects><objectClass name="HLAobjectRoot"><objectClass name="Machine">
    <attribute name="state" order="TimeStamp"/><attribute name="heat" order="Receive"/>
</objectClass></objectClass></objects></objectModel>"""


def test_a_written_fom_reads_back_the_same(tmp_path):
    assert read_fom(write(tmp_path / "a.xml", fom_to_xml(SHOP, "<&>"))).entries() == SHOP.entries()


def test_modules_of_different_editions_merge(tmp_path):
    paths = [write(tmp_path / "shop.fed", SHOP_FED), write(tmp_path / "heat.xml", OLD)]
    assert read_modules(paths).find("Lathe").fields == {
        "state": True,
        "load": True,
        "remark": False,
        "heat": False,
        "rpm": True,
    }
    with Federate(LocalRti(), "f", "a", paths) as federate:
        federate.publish("Lathe", ["heat"])


def test_real_modules_merge(corpus):
    modules = [corpus / "fom" / f"portico__Restaurant{name}.xml" for name in ("Processes", "Food", "Soup")]
    merged = read_modules([*modules, corpus / "fom" / "certi__HLAstandardMIM.xml"])
    # The three modules are the whole restaurant FOM, less a fourth for the drinks.
    whole = read_fom(corpus / "fom" / "certi__RestaurantFOMmodule.xml")
    missing = {cls.name for cls in whole} - {cls.name for cls in merged}
    assert {name.rpartition(".")[0] for name in missing} == {"HLAobjectRoot.Food.Drink"}


def test_a_conflict_names_both_files_and_what_they_say(tmp_path):
    paths = [write(tmp_path / "shop.fed", SHOP_FED), write(tmp_path / "heat.xml", OLD.replace("heat", "load"))]
    with pytest.raises(
        InputError, match=r'heat\.xml: .*shop\.fed.* "ObjectRoot.Machine.load" is declared first in time-stamp'
    ):
        read_modules(paths)


def test_an_external_dtd_is_never_fetched(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as ours:
        doctype = f'<!DOCTYPE objectModel SYSTEM "http://127.0.0.1:{ours.getsockname()[1]}/HLA.dtd">'
        assert read_fom(write(tmp_path / "a.xml", doctype + OLD)).counts()["attributes"] == 2
        ours.setblocking(False)
        with pytest.raises(BlockingIOError):
            ours.accept()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE objectModel [<!ENTITY e "heat">]>' + OLD, "entities are not read"),
        ('<!DOCTYPE objectModel SYSTEM "<!--" [<!ENTITY e "heat">]><!-- -->' + OLD, "entities are not read"),
        ('<!DOCTYPE objectModel SYSTEM "HLA.dtd">' + OLD.replace("heat", "he&at;"), "entities are not read"),
        (OLD.replace("</objects>", ""), ":3: this is not well-formed XML"),
        (OLD.replace("Receive", "Recieve"), ':2: "Recieve" is not an order. Did you mean "Receive"'),
        (OLD.replace("heat", "state"), "declared twice"),
        (OLD.replace('name="heat"', ""), "has no name"),
        ("<html/>", "begins with <objectModel>"),
    ],
)
def test_a_fault_is_named(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read_fom(write(tmp_path / "a.xml", text))
