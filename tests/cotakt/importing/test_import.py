import csv
import datetime
from xml.etree import ElementTree

import openpyxl
import pytest

import cotakt
from cotakt.cli.importing import import_plan
from tests.helpers import call, json_of, rows, spare_settings, write
from userfiles.errors import InputError


def imported(file, folder, **options):
    """The result, and each task's start and finish."""
    import_plan(file, folder / "plan.yaml", **options)
    result = cotakt.run(folder / "plan.yaml", mode="inline", out=folder / "out")
    return result, {row["task"]: (float(row["start"]), float(row["finish"])) for row in rows(result, "tasks.csv")}


def numbers_under(text, heading):
    lines = text.split(heading)[1].split("***")[0].splitlines()
    return [list(map(int, line.split())) for line in lines if line.strip()[:1].isdigit()]


def test_psplib_instances(corpus, tmp_path):
    with (corpus / "psplib/index.tsv").open() as index:
        entries = list(csv.DictReader(index, delimiter="\t"))
    assert len(entries) == len(list(corpus.glob("psplib/*.sm"))) > 0
    for entry in entries:
        file, folder = corpus / "psplib" / entry["file"], tmp_path / entry["file"]
        folder.mkdir()
        result, spans = imported(file, folder)
        figures = result.kpis["yard"]
        assert (figures["critical_path"], figures["makespan"]) == (
            int(entry["critical_path"]),
            int(entry["lft_makespan"]),
        )

        text, spans = file.read_text(), {int(name.split()[-1]): span for name, span in spans.items()}
        jobs = numbers_under(text, "REQUESTS/DURATIONS:")
        assert [spans[job][1] - spans[job][0] for job, *_ in jobs] == [duration for _, _, duration, *_ in jobs]
        for job, _, _, *successors in numbers_under(text, "PRECEDENCE RELATIONS:"):
            assert all(spans[job][1] <= spans[other][0] for other in successors)
        [capacities] = numbers_under(text, "RESOURCEAVAILABILITIES:")
        for now, _ in spans.values():
            running = [row[3:] for row in jobs if spans[row[0]][0] <= now < spans[row[0]][1]]
            assert all(sum(row[place] for row in running) <= most for place, most in enumerate(capacities))


@pytest.mark.parametrize(("name", "count"), [("sample.xml", 6), ("task-links-project2019-mspdi.xml", 8)])
@spare_settings
def test_the_links_and_lags_of_ms_project_files(corpus, tmp_path, name, count):
    file = corpus / "msproject" / name
    _, spans = imported(file, tmp_path)
    tasks = {task.findtext("{*}UID"): task for task in ElementTree.parse(file).findall("{*}Tasks/{*}Task")}

    def span(uid):
        title = tasks[uid].findtext("{*}Name")
        return spans.get(title) or spans[f"{title} #{uid}"]

    links = [(uid, link) for uid, task in tasks.items() for link in task.findall("{*}PredecessorLink")]
    assert len(links) == count
    for uid, link in links:
        # Types 0 to 3 are FF, FS, SF and SS, and a lag is in tenths of a minute.
        their_end, own_end = [(1, 1), (1, 0), (0, 1), (0, 0)][int(link.findtext("{*}Type"))]
        due = span(link.findtext("{*}PredecessorUID"))[their_end] + int(link.findtext("{*}LinkLag") or 0) / 600
        assert span(uid)[own_end] == due or (span(uid)[0] == 0 and span(uid)[own_end] > due)


def test_what_ms_project_has_beyond_the_model_is_listed(tmp_path):
    plan = """<Project><StartDate>2027-01-04T08:00:00</StartDate><Tasks>
    <Task><UID>1</UID><Name>a</Name><Duration>PT10H0M0S</Duration><PercentComplete>50</PercentComplete>
      <ConstraintType>4</ConstraintType><ConstraintDate>2027-01-11T13:00:00</ConstraintDate></Task>
    <Task><UID>2</UID><Name>$b</Name><Duration>PT2H30M0S</Duration><PredecessorLink><PredecessorUID>1</PredecessorUID>
      <Type>3</Type><LinkLag>50</LinkLag><LagFormat>19</LagFormat></PredecessorLink></Task>
    <Task><UID>3</UID><Name>dropped</Name><Active>0</Active></Task></Tasks></Project>"""
    done = call("import", write(tmp_path / "p.xml", plan), "--out", tmp_path / "p.yaml")
    for text in (done.stderr, (tmp_path / "p.yaml").read_text()):
        assert 'Progress is left out, and these start afresh: "a"' in text
        assert 'Inactive tasks are left out: "dropped"' in text
    summary = json_of(call("run", "p.yaml", "--json", "--out", "out", cwd=tmp_path))
    assert summary["kpis"]["yard"]["makespan"] == 54
    assert ",$b,work,finished,49,49,51.5," in (tmp_path / "out/tasks.csv").read_text()


TABLE = [
    ["ID", "Name", "Duration (h)", "Predecessors", "Resources"],
    ["1", "Schweißen", "2.5", "", "welder"],
    ["2", "=1+1", "4", "1SS+1.5h", "crane"],
    ["3", "Paint, twice", "1", "1,2", ""],
    ["4", "Tack", "1", "", "Welder"],
]
SPANS = {"Schweißen": (0, 2.5), "'=1+1": (1.5, 5.5), "Paint, twice": (5.5, 6.5), "Tack": (2.5, 3.5)}


@pytest.mark.parametrize(
    ("encoding", "separator", "decimal_mark", "above"),
    [
        ("utf-8", ",", ".", []),
        ("utf-8-sig", ";", ",", [["Hull 12"], []]),
        ("utf-16", "\t", ".", []),
        ("cp1252", ";", ",", []),
    ],
)
@pytest.mark.filterwarnings("ignore:.*read as Windows-1252")
def test_a_table_reads_the_same_however_it_is_saved(tmp_path, encoding, separator, decimal_mark, above):
    with (tmp_path / "plan.csv").open("w", encoding=encoding, newline="") as file:
        table = [[cell.replace(".", decimal_mark) for cell in row] for row in TABLE]
        csv.writer(file, delimiter=separator).writerows([*above, *table, []])
    assert imported(tmp_path / "plan.csv", tmp_path)[1] == SPANS


def test_a_workbook(tmp_path, capsys):
    book = openpyxl.Workbook()
    book.active.append(["Hull 12"])
    book.active.append(["No", "Task", "Dauer", "After", "Level", "Owner", "Deadline"])
    book.active.append([1, "Hull", None, None, 1])
    book.active.append([2, "Cut", datetime.timedelta(minutes=90), None, 2, "x", datetime.date(2027, 1, 1)])
    book.active.append([3, "Weld", "1 d", 2.0, 2])
    book.active.append([4, "Launch", 0, 1, 1])
    book.save(tmp_path / "plan.xlsx")
    _, spans = imported(tmp_path / "plan.xlsx", tmp_path, unit="h", columns=["duration=Dauer"])
    assert spans == {"Cut": (0, 1.5), "Weld": (1.5, 9.5), "Hull": (0, 9.5), "Launch": (9.5, 9.5)}
    said = capsys.readouterr().err
    assert all(words in said for words in ('"Owner"', "Calendar dates are left out", "8 hours to the day"))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,duration,after\na,1,b\nb,1,a", r"plan.csv.*2.*cycle: a -> b -> a"),
        ("id,duration,after\na,1,\nb,1,c", r'plan.csv.*3.*predecessor "c"'),
        ("id,duration\na,soon", r'plan.csv.*2.*"soon" is not a duration'),
        ("id,duration\na,1\na,2", r'plan.csv.*3.*another task is "a"'),
        ("id,length\na,1", "duration"),
        ("id,duration", "no tasks"),
        ("", "is empty"),
        ('id,duration,notes\na,1,"ask\nb,1,', "plan.csv:2: a quotation mark"),
        ("id,duration,after\n1,1,\n3,1,\n4,1,1-3", "plan.csv:4: .*several tasks, or one with a lag"),
        ("id,duration\na,1e400", "plan.csv:2: .*too long"),
    ],
)
def test_a_bad_table_is_refused_with_its_line_and_nothing_is_written(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        import_plan(write(tmp_path / "plan.csv", text), tmp_path / "plan.yaml")
    assert not (tmp_path / "plan.yaml").exists()


@pytest.mark.filterwarnings("ignore:.*taken for a total")
@pytest.mark.parametrize(
    ("text", "last", "note"),
    [
        ("id,duration,after\na,4 h,\nz,3,a", (4, 28), "no unit are taken as days"),
        ("id,duration (h),release (days)\nz,1,2", (16, 17), "8 hours to the day"),
        ("id,days,level\np,9,1\na,3,1.1\nz,5,1.2", (0, 5), 'own duration is left out: "p"'),
        ("id,days,after\na,1,\nA,5,\nz,1,a", (1, 2), ""),
        ('id,days,after\n1.0,1,\n3.0,7,\nz,1,"1SS+2,3FF"', (6, 7), ""),
        ("id,days,after\na,2,\nz,1,aFS-3", (0, 1), "is cut to that start"),
        ("id,days,parent,uses\np,,,ann\nz,1,p,ann", (0, 1), "taken off the layer"),
        ('id,days\nz,"1,200.5"\nTotal,"1,200.5"', (0, 1200.5), ""),
    ],
)
def test_what_could_be_misread(tmp_path, capsys, text, last, note):
    spans = imported(write(tmp_path / "plan.csv", text), tmp_path)[1]
    assert (spans["z"], "Total" in spans) == (last, False)
    assert note in capsys.readouterr().err


def test_merged_cells_hold_for_each_row_and_a_formula_needs_its_result(tmp_path):
    book = openpyxl.Workbook()
    for row in (["id", "days", "after"], ["a", 2], ["b", 1, "a"], ["c", 1]):
        book.active.append(row)
    book.active.merge_cells("C3:C4")
    book.save(tmp_path / "plan.xlsx")
    assert imported(tmp_path / "plan.xlsx", tmp_path)[1]["c"] == (2, 3)
    book.active["C2"] = "=A4"
    book.save(tmp_path / "plan.xlsx")
    with pytest.raises(InputError, match=r"plan.xlsx:2: a formula in this row has no result"):
        import_plan(tmp_path / "plan.xlsx", tmp_path / "other.yaml")


def test_a_long_plan_keeps_its_names_and_lines(tmp_path):
    """Long scenarios are written and read by another YAML library than short ones."""
    odd = ["no", "1e3", "a: b", "#x", "\U0001f6a2 launch", "~", "010", "a, [b]"]
    names = [*odd, *(f"task number {number}" for number in range(1500))]
    with (tmp_path / "plan.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(
            [
                ("id", "name", "days", "after"),
                *((f"t{n}", name, 1, f"t{n - 1}" * bool(n)) for n, name in enumerate(names)),
            ]
        )
    assert imported(tmp_path / "plan.csv", tmp_path)[1] == {name: (n, n + 1) for n, name in enumerate(names)}
