"""File formats, encodings and limits."""

import csv
import io
import random
import zipfile

import openpyxl
import polars as pl
import pytest
import xlwt
from odf import opendocument, table, text

from benchmarks.generator import Soils
from soillab.pipelines.ingest import files
from tests.helpers import MASSES, lines, read


def save_text(rows, path, separator=",", encoding="utf-8", newline="\n", number=str):
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator, lineterminator=newline).writerows(
        [number(cell) if isinstance(cell, int | float) else cell for cell in row] for row in rows
    )
    path.write_bytes(stream.getvalue().encode(encoding))


def save_xlsx(rows, path):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)


def save_xls(rows, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    for at, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(at, column, cell)
    book.save(path)


def save_ods(rows, path):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Sheet1")
    for row in rows:
        sheet.addElement(line := table.TableRow())
        for value in row:
            line.addElement(
                cell := table.TableCell(valuetype="float", value=value)
                if isinstance(value, int | float)
                else table.TableCell()
            )
            cell.addElement(text.P(text="" if value is None else str(value)))
    book.spreadsheet.addElement(sheet)
    book.save(str(path))


PERSIAN = str.maketrans("0123456789.", "۰۱۲۳۴۵۶۷۸۹٫")
SAVERS = [
    (".csv", lambda rows, path: save_text(rows, path, encoding="utf-8-sig", newline="\r\n")),
    (
        ".csv",
        lambda rows, path: save_text(rows, path, ";", "cp1252", number=lambda value: str(value).replace(".", ",")),
    ),
    (".txt", lambda rows, path: save_text(rows, path, "\t", "utf-16")),
    (".tsv", lambda rows, path: save_text(rows, path, "\t", "utf-16-le", "\r")),
    (
        ".csv",
        lambda rows, path: save_text(rows, path, "|", number=lambda value: str(value).translate(PERSIAN)),
    ),
    (".xlsx", save_xlsx),
    (".xls", save_xls),
    (".ods", save_ods),
]


def rearranged(sheet, chance):
    """The sheet's rows with some of the things that people do to them."""
    sheet = sheet.select(
        sorted(sheet.columns, key=lambda name: name not in ("sample_id", "project") and chance.random())
    )
    header, rows = sheet.columns, [list(row) for row in sheet.rows()]
    if chance.random() < 0.5:
        header = [
            name.replace("container", "Tin").replace("mould", "mold").replace("_", " ").title() for name in header
        ]
    if chance.random() < 0.5:
        for row, above in zip(rows[:0:-1], rows[-2::-1], strict=True):
            row[:2] = [None, None] if row[:2] == above[:2] else row[:2]
    if chance.random() < 0.5:
        rows.insert(chance.randrange(len(rows)), [])
    rows = [header, *rows]
    if chance.random() < 0.5:
        rows = [["Soils laboratory, Süd"], [], *rows, [], ["Checked by", "X"]]
    return [[None, *row] for row in rows] if chance.random() < 0.5 else rows


@pytest.mark.parametrize("seed", range(16))
def test_saving_a_batch_another_way_changes_nothing(tmp_path, seed):
    chance = random.Random(seed)
    for folder in ("clean", "saved"):
        (tmp_path / folder).mkdir()
    for at, (kind, sheet) in enumerate(Soils(3, seed).datasheets().items()):
        sheet.write_csv(tmp_path / "clean" / f"{kind}.csv")
        suffix, save = SAVERS[(seed + at) % len(SAVERS)]
        if chance.random() < 0.1:
            sheet.write_parquet(tmp_path / "saved" / f"{kind}.parquet")
        else:
            save(rearranged(sheet, chance), tmp_path / "saved" / f"{kind}{suffix}")
    clean = read(tmp_path / "clean")
    assert len(clean[0]) == 6
    assert read(tmp_path / "saved") == clean


def test_a_workbook_is_read_as_it_is_seen(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in (
        ["project", "sample_id", "sieve", "passing_pct"],
        ["Job", 7, 2, 0.9],
        [None, 8, 2, "#REF!"],
        [None, 9, 2, "=1+1"],
    ):
        sheet.append(row)
    sheet["B2"].number_format, sheet["D2"].number_format = "000", "0%"
    sheet.merge_cells("A2:A4")
    book.create_sheet("Cover")["A1"] = "Nothing here"
    book.save(tmp_path / "book.xlsx")
    readings, complaints = read(tmp_path / "book.xlsx")
    assert readings["gradation"][0] == {"project": "Job", "sample_id": "007", "sieve": 2, "passing_pct": 90}
    assert [row["project"] for row in readings["gradation"]] == ["Job"] * 3
    assert "spreadsheet error" in complaints[0]
    assert "formula but not its value" in complaints[1]


def test_a_code_page_is_not_guessed_where_that_is_unsafe(tmp_path):
    (tmp_path / "limits.csv").write_bytes("sample_id,plastic_limit\nСкв-1,20\n".encode("cp1251"))
    assert "[ingest] encoding" in read(tmp_path)[1][0]
    assert read(tmp_path, encoding="cp1251")[0]["limits"][0]["sample_id"] == "Скв-1"


def test_other_files_are_listed_and_bad_ones_rejected_once(lab):
    batch = lab.write("day", water_content=f"{MASSES} / A,20,140,120")
    protected = b"\xd0\xcf\x11\xe0" + bytes(600) + "EncryptedPackage".encode("utf-16-le")
    for name, data in {
        "~$lock.xlsx": b"x",
        ".hidden.csv": b"x",
        "photo.jpg": b"x",
        "notes.txt": b"Call back",
        "cut.xlsx": b"PK\x03\x04xx",
        "secret.xlsx": protected,
        "empty.csv": b"",
    }.items():
        (batch / name).write_bytes(data)
    summary = lab.run("day")
    assert summary.rejections["file"].to_list() == ["cut.xlsx", "empty.csv", "secret.xlsx"]
    assert "password" in summary.rejections["reason"][2]
    assert sorted(notice.split(":")[0] for notice in summary.notices) == ["notes.txt", "photo.jpg"]
    assert lab.value("water_content_pct", "A") == 20


def test_limits(tmp_path):
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(3 * 2**20))
    (tmp_path / "large.csv").write_bytes(b"x" * (2**20 + 1))
    (tmp_path / "long_water_content.csv").write_text(lines(MASSES + " / A,20,140,120" * 20))
    (tmp_path / "wide.csv").write_text("a," * 30)
    readings, complaints = read(tmp_path, max_file_mb=1, max_workbook_mb=2, max_rows=10, max_columns=10)
    assert readings == {}
    assert sorted(complaint.split("raise ")[1].split()[0] for complaint in complaints) == [
        "max_columns",
        "max_file_mb",
        "max_rows",
        "max_workbook_mb",
    ]


def test_odd_files_among_many_alike_keep_their_own_rows(lab):
    sheets = {
        f"water_content_{n:02}": f"{MASSES} / S{n},20,140,120 / T{n},20,{'x' if n == 13 else 150},120"
        for n in range(20)
    }
    sheets["water_content_07"] = f"{MASSES} / , / S7,20,120,140"
    rejected = lab.run("day", **sheets).rejections.select("file", "row_number").rows()
    assert rejected == [("water_content_07.csv", 3), ("water_content_13.csv", 3)]
    assert lab.rows("SELECT file, row_number FROM water_content_readings WHERE sample_id = 'T19'") == [
        ("water_content_19.csv", 3)
    ]


def test_large_files_are_cut_between_samples(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "PIECE_BYTES", 50)
    rows = [f'S{n // 3},"two\nlines",{n}' if n % 3 == 0 else f",x,{n}" for n in range(30)]
    (tmp_path / "a.csv").write_bytes(("id,note,n\n" + "\n".join(rows) + "\n").encode())
    pieces = list(
        files.pieces(files.File(tmp_path / "a.csv", "a.csv", size=(tmp_path / "a.csv").stat().st_size), b",", 0)
    )
    parts = [pl.read_csv(piece.read()) for piece in pieces]
    assert len(parts) > 2
    assert pl.concat(parts)["n"].to_list() == list(range(30))
    assert [(part["n"][0], part["n"][0] % 3) for part in parts] == [(piece.rows_before, 0) for piece in pieces]


@pytest.mark.parametrize(
    ("encoding", "header"),
    [("cp1251", "Проба;Граница текучести;Граница раскатывания"), ("cp1256", "نمونه;حد رواني;حد خميري")],
)
def test_a_code_page_is_known_by_its_labels(tmp_path, encoding, header):
    (tmp_path / "day.csv").write_bytes(f"{header}\nA;40;20\n".encode(encoding))
    assert read(tmp_path) == ({"limits": [{"sample_id": "A", "liquid_limit": 40, "plastic_limit": 20}]}, [])
