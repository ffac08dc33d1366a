"""Plans in tables as other programs save them."""

import warnings

import cotakt
from cotakt import InputWarning
from tests.helpers import call, write


def test_the_importer_has_a_flag_for_each_setting_and_takes_paths_with_spaces_and_accents(tmp_path):
    folder, name = tmp_path / "Pläne für März", "Шлифовка"
    folder.mkdir()
    (folder / "план 1.csv").write_bytes(f'name,duration\n{name},"1,500"'.encode("cp1251"))
    words = ["import", folder / "план 1.csv", "--out", folder / "my plan é.yaml"]
    assert "--encoding cp1250" in call(*words).stderr
    assert "--decimal point or --decimal comma" in call(*words, "--encoding", "cp1251").stderr
    assert call(*words, "--encoding", "cp1251", "--decimal", "comma").returncode == 0
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        result = cotakt.run(folder / "my plan é.yaml", out=folder / "Lauf 1")
    assert (result.kpis["yard"]["makespan"], result.table("tasks")[0]["task"]) == (1.5, name)


def test_links_name_ids_as_the_program_that_took_them_for_numbers_wrote_them(tmp_path):
    write(tmp_path / "p.csv", "id,duration (d),predecessors\n1.0,2,\n2.0,3,1.0FS+2d\n3.0,1,1.0;2.0")
    assert call("import", "p.csv", "--out", "p.yaml", cwd=tmp_path).returncode == 0
    assert cotakt.run(tmp_path / "p.yaml", mode="inline").kpis["yard"]["makespan"] == 8
