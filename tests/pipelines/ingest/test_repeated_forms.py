"""Many files of one form give what each gives by itself."""

import openpyxl
import pytest

from benchmarks.many_forms import write_forms
from soillab.pipelines.ingest import files, repeated_forms, workbook
from soillab.pipelines.ingest.reading import read_files
from soillab.schemas.forms import Ingest
from tests.helpers import lines


def both_ways(folder, monkeypatch):
    """The rows of every table, and how many files were searched."""
    found, searched, search = [], [], workbook.read_worksheets
    monkeypatch.setattr(workbook, "read_worksheets", lambda *given: searched.append(given[1]) or search(*given))
    for fewest in (10**6, 4):
        monkeypatch.setattr(repeated_forms, "FEWEST_FILES", fewest)
        searched.clear()
        tables = read_files(files.find(folder, Ingest()).files, Ingest()).as_tables()
        filled = {
            name: [{key: value for key, value in row.items() if value is not None} for row in table.to_dicts()]
            for name, table in tables.items()
        }
        found.append({name: sorted(repr(sorted(row.items())) for row in rows) for name, rows in filled.items()})
    assert found[0] == found[1]
    return set(searched)


def test_printed_forms_with_an_odd_one_among_them(tmp_path, monkeypatch):
    write_forms(tmp_path / "day", 7)
    odd = sorted((tmp_path / "day").iterdir())[3]
    book = openpyxl.load_workbook(odd, data_only=True)
    book.active["A12"] = "Mass of container + wet soil (kg)"
    book.save(odd)
    assert both_ways(tmp_path / "day", monkeypatch) == {"Atterberg BH5-0000.xlsx", "Atterberg BH5-0001.xlsx", odd.name}


@pytest.mark.parametrize(
    ("masses", "is_searched"),
    [("10 30 25 40", False), ("10 40 65 105", True), ("0.01 0.03 0.025 0.04", True), ("10 3O 25 40", True)],
)
def test_values_that_could_mean_something_else_are_searched(tmp_path, monkeypatch, masses, is_searched):
    form = "Sample:,S-{} / Dry mass (g):,105 / Sieve (mm),Retained (g) / 4.75,{} / 2,{} / 0.075,{} / Pan,{}"
    for number in range(5):
        (tmp_path / f"{number}.csv").write_text(lines(form.format(number, 10 + number, 30, 25, 40 - number)))
    (tmp_path / "last.csv").write_text(lines(form.format(9, *masses.split())))
    assert ("last.csv" in both_ways(tmp_path, monkeypatch)) == is_searched
