"""The rules are those of Microsoft's page "Naming Files, Paths, and Namespaces"."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from userfiles.file_names import file_name, file_names

DEVICES = ["CON", "PRN", "AUX", "NUL", *(port + digit for port in ("COM", "LPT") for digit in "123456789¹²³")]
FORMS = ["{}", "{}.", "{} ", " {}", "{}:", "{}.line", "{} .line", "_{}"]


def suits_windows(file):
    return (
        file.partition(".")[0].rstrip(" ").upper() not in DEVICES
        and not any(letter in '<>:"/\\|?*' or letter < " " for letter in file)
        and not file.endswith((".", " "))
        and 0 < len(file.encode()) <= 255
    )


@pytest.mark.parametrize(
    ("name", "ending", "file"),
    [
        ("press_shop", ".csv", "press_shop.csv"),
        ("Prüfstand-2.1", ".rdd.xml", "Prüfstand-2.1.rdd.xml"),
        ("auxiliary", ".csv", "auxiliary.csv"),
        ("com10", ".csv", "com10.csv"),
        ("aux", "-001", "aux-001"),
        ("aux", ".csv", "_aux.csv"),
        ("Con.study", "-001", "_Con.study-001"),
        ("a/b: c. ", "", "a_b_c"),
        ("..", "", "unnamed"),
    ],
)
def test_only_a_name_that_needs_it_is_changed(name, ending, file):
    assert file_name(name, ending) == file


def test_no_device_is_named():
    names = [form.format(case(device)) for device in DEVICES for case in (str, str.lower, str.title) for form in FORMS]
    files = [file_name(name, ending) for name in names for ending in ("", ".tar.gz")]
    assert [file for file in files if not suits_windows(file)] == []


@given(st.lists(st.text() | st.text("aAuUxX _.\u0131Ii", max_size=4), unique=True))
def test_any_names_get_files_of_their_own(names):
    files = file_names(names, ".rdd.xml").values()
    assert all(map(suits_windows, files))
    assert len({file.upper() for file in files}) == len(names)


def test_of_names_that_could_be_confused_the_plain_one_keeps_its_file():
    files = file_names(["Press", "press", "a b", "a_b", "Oven"], ".csv")
    assert [name for name, file in files.items() if file == f"{name}.csv"] == ["press", "a_b", "Oven"]
