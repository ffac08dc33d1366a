"""Patterson's format, and the formats that are not read."""

import pytest

from tests.cotakt.importing.plans import import_and_run, refusal
from tests.helpers import spare_settings

# Invented. Jobs 2 and 3 cannot share R1, and job 4 follows job 2.
PATTERSON = "5 2\n3 1\n\n0 0 0 2 2 3\n3 2 0 1 4\n2 2 0 1 5\n4 0 1 1 5\n0 0 0 0\n"
MULTI_MODE = "PRECEDENCE RELATIONS:\njobnr. #modes #successors successors\n1 1 1 2\n2 3 0\n***"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("plan.rcp", PATTERSON),
        ("plan.txt", PATTERSON.replace(" ", "\t").replace("\n", " \r\n")),
        ("PLAN.RCP", PATTERSON.replace("2 2 3", "2 2\n   3")),
    ],
)
@spare_settings
def test_patterson(tmp_path, name, text):
    spans = import_and_run(tmp_path, text, name=name).spans
    assert spans == {"job 1": (0, 0), "job 2": (0, 3), "job 3": (3, 5), "job 4": (3, 7), "job 5": (7, 7)}


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.rcp", PATTERSON[:-9], "a.rcp:7: the file ends before the duration of job 5 of 5"),
        ("a.rcp", PATTERSON.replace("1 4", "1 9"), "a.rcp:5: there is no job 9"),
        ("a.rcp", PATTERSON.replace("3 2 0", "2.5 2 0"), "a.rcp:5: expected a whole number as the duration of job 2"),
        ("a.rcp", PATTERSON + "1 1\n", "a.rcp:9: the file goes on after its 5 jobs"),
        ("a.rcp", PATTERSON.replace("3 1\n", "1 1\n"), 'a.rcp:5: yard.tasks.job 2: "job 2" needs more'),
    ],
)
def test_a_bad_patterson_file(tmp_path, name, content, words):
    assert words in refusal(tmp_path, name, content)


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a.mm", MULTI_MODE, "a multi-mode file"),
        ("a.txt", "1\t1\t0\t0\n0\t1\t1\t1\t[0]\n1\t1\t1\t2\t[-3]\n2\t1\t0\n", "an RCPSP/max file"),
        ("a.txt", "2\n1\n 5\n\n 3 0\n 1\n\n 0 0 1 1:2\n 4 1 1 1:3\n", "an MPLIB file"),
        ("a.txt", "2 2\n0 5 1 3\n1 4 0 6\n", "job-shop"),
        ("a", "instance a\nInvented, 3 jobs\n3 2\n0 5 1 3\n1 4 0 6\n1 2 0 2\n", "job-shop"),
        ("a.txt", b"ERMHDR\t8.0\r\n%T\tTASK\r\n%R\t\xcf\xeb\xe0\xed\r\n", "a Primavera XER file"),
        ("a.xml", "<APIBusinessObjects><Project/></APIBusinessObjects>", "Primavera's own XML"),
        ("a.txt", "MPX,Microsoft Project for Windows,4.0,ANSI\n10,$,1\n", "an MPX file"),
        ("a.xml", '<project view-date="2027-03-01"><tasks><task id="1"/></tasks></project>', "GanttProject's own"),
        ("a.mpp", b"\xd0\xcf\x11\xe0" + bytes(100), "MS Project's own format"),
        ("a.bin", b"\xd0\xcf\x11\xe0" + bytes(100) + b"MSProject.MPP14", "MS Project's own format"),
        ("a.pod", b"\xac\xed" + bytes(100), "ProjectLibre's own format"),
        ("a.json", '{"jobs": []}', "a JSON file"),
        ("a.dzn", "% Invented\nn_res = 1;\nrc = [4];\n", "MiniZinc"),
    ],
)
def test_a_format_that_is_not_read_is_named_with_what_to_do(tmp_path, name, content, kind):
    said = refusal(tmp_path, name, content)
    assert all(words in said for words in (kind, "which is not read.", "and import that."))
