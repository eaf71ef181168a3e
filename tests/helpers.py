"""Tables are written on one line, with ` / ` between rows."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import duckdb
import polars as pl
import pypdf
import xlsxwriter

import soillab
from soillab import cli
from soillab.pipelines.ingest import files
from soillab.pipelines.ingest.reading import read_files
from soillab.pipelines.ingest.rows import identifiers
from soillab.schemas.kinds import KINDS

DATA = Path(__file__).parent / "data"
MASSES = "sample_id,container_g,container_wet_g,container_dry_g"


def lines(text):
    return "\n".join(line.strip() for line in text.replace(" / ", "\n").strip().splitlines()) + "\n"


def frame(text):
    return pl.read_csv(lines(text).encode(), infer_schema=False)


def printed(name):
    return pl.read_csv(DATA / f"{name}.csv", comment_prefix="#", infer_schema_length=None)


@dataclass
class Formula:
    """A cell's formula, and the value that was saved with it."""

    text: str
    value: float | str


def save_workbook(path, hidden=(), **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if name in hidden:
                sheet.hide()
            for at, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if isinstance(cell, Formula):
                        sheet.write_formula(at, column, cell.text, None, cell.value)
                    elif isinstance(cell, tuple):
                        sheet.write(at, column, cell[0], book.add_format({"num_format": cell[1]}))
                    else:
                        sheet.write(at, column, cell)


class Calculated:
    """The results of `soillab.calculate`, by sample."""

    def __init__(self, settings=None, **datasheets):
        sheets = {kind: frame(sheet) if isinstance(sheet, str) else sheet for kind, sheet in datasheets.items()}
        self.tables = soillab.calculate(sheets, soillab.Settings.model_validate(settings or {}))

    def __getitem__(self, sample):
        return self.rows("sample_summary", sample).row(0, named=True)

    def rows(self, table, sample):
        return self.tables[table].filter(pl.col("sample_id") == sample)

    def one(self, table, sample):
        return self.rows(table, sample).row(0, named=True)

    def codes(self, sample, remarks=False):
        return set(self.rows("flags", sample).filter((pl.col("severity") != "info") | remarks)["code"])

    def values(self, table, sample, names):
        """The columns `names` of a sample's first row."""
        return [self.one(table, sample)[name] for name in names.split()]

    def column(self, table, sample, name):
        return self.rows(table, sample)[name].to_list()

    def message(self, sample, code):
        return " ".join(self.rows("flags", sample).filter(code=code)["message"])

    def assert_flags(self, **expected):
        """Each sample has exactly these flags, of which remarks begin with `~`; or with `rejected`, a rejection."""
        assert {sample: self._flags(sample) for sample in expected} == {
            sample: set(codes.split()) for sample, codes in expected.items()
        }

    def _flags(self, sample):
        flags = self.rows("flags", sample).select("code", "severity").rows()
        assert self.rows("sample_summary", sample).height or self.reason(sample), sample
        marked = {f"~{code}" if severity == "info" else code for code, severity in flags}
        return marked | {"rejected"} if self.reason(sample) else marked

    def reason(self, sample):
        return " ".join(self.rows("rejections", sample)["reason"])


def table(header, **samples):
    """A datasheet. Each sample's rows are parted by spaces, and lack the id."""
    rows = (f"{sample},{row}" for sample, text in samples.items() for row in text.split())
    return " / ".join([f"sample_id,{header}", *rows])


def flagged(kind, header, settings=None, sheets=None, **cases):
    """Calculate samples that are each given as their rows and their flags, and assert those. `sheets` are others."""
    own = table(header, **{sample: rows for sample, (rows, _) in cases.items()})
    found = Calculated(settings, **{kind: own}, **(sheets or {}))
    found.assert_flags(**{sample: codes for sample, (_, codes) in cases.items()})
    return found


class Lab:
    def __init__(self, folder):
        self.folder, self.db = folder, folder / "soillab.duckdb"

    def write(self, batch, **sheets):
        (self.folder / batch).mkdir(exist_ok=True, parents=True)
        for name, sheet in sheets.items():
            text = lines(sheet) if isinstance(sheet, str) else sheet.write_csv()
            (self.folder / batch / f"{name}.csv").write_text(text, encoding="utf-8")
        return self.folder / batch

    def run(self, batch, project=None, config=None, **sheets):
        return soillab.run(
            self.write(batch, **sheets), self.db, project=project, config=config, prefect=False, report=False
        )

    def run_workbook(self, batch, name="book", **sheets):
        """Each sheet is a list of rows. A cell that is a pair has a value and its number format."""
        (self.folder / batch).mkdir(exist_ok=True)
        save_workbook(self.folder / batch / f"{name}.xlsx", **sheets)
        return self.run(batch)

    def cli(self, *arguments):
        return cli.main([*map(str, arguments), "--db", str(self.db)])

    def rows(self, sql):
        return soillab.query(sql, self.db).rows()

    def value(self, column, sample):
        ((value,),) = self.rows(f"SELECT {column} FROM sample_summary WHERE sample_id = '{sample}'")
        return value

    def flags(self, where="true"):
        return set(self.rows(f"SELECT sample_id, code FROM flags WHERE {where}"))

    def warnings(self):
        return {code for _, code in self.flags("severity <> 'info'")}

    def results(self, *columns):
        return self.rows(f"SELECT sample_id, {', '.join(columns)} FROM sample_summary ORDER BY sample_id")

    def flag_id(self, code):
        return self.rows(f"SELECT flag_id FROM flags WHERE code = '{code}'")[0][0]

    def copy_of(self, other):
        shutil.copyfile(other.db, self.db)
        return self


def snapshot(database, leave_out=("run_id", "test_id", "reference_test_id", "started_at", "batch_path")):
    """Every view's rows, without the internal numbers, in a fixed order."""
    with duckdb.connect(str(database), read_only=True) as connection:
        views = connection.sql(
            "SELECT view_name FROM duckdb_views() WHERE NOT internal AND view_name <> 'runs'"
        ).fetchall()
        tables = {name: pl.DataFrame(connection.sql(f"FROM {name}")).drop(leave_out, strict=False) for (name,) in views}
    return {name: table.sort(pl.all()).rows() for name, table in tables.items()}


def read(path, **ingest):
    """What the reader makes of a file or folder: readings by kind as dicts without blanks, and its complaints."""
    settings = soillab.Settings.model_validate({"ingest": ingest}).ingest
    tables = read_files(files.find(path, settings).files, settings).as_tables()
    where = ("source_id", "row_number", "place", "line", *identifiers.ORIGIN)
    readings = {
        kind: [
            {name: value for name, value in row.items() if value is not None and name not in where}
            for row in tables[kind].to_dicts()
        ]
        for kind in KINDS
        if kind in tables
    }
    return readings, [*tables["refusals"]["reason"], *tables["problems"]["reason"]]


def pdf_text(path):
    return " ".join(word for page in pypdf.PdfReader(path).pages for word in page.extract_text().split())


NASTY = [
    "<script>alert(1)</script>",
    '=HYPERLINK("x")',
    "../../up",
    'two\nlines "quoted"',
    "#[typst] *x*",
    "نمونه ۱",
    "Скважина-1",
]
