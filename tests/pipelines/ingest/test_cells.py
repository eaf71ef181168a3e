"""From bytes to cells as their users see them: number formats, formulas, merges and the dialects of each format."""

import datetime as dt
import random
import re
import struct
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from soillab.pipelines.common.errors import Unreadable
from soillab.pipelines.ingest.formats import detection, xls_formulas, xlsx_cells
from soillab.pipelines.ingest.formats.grid import Merge, column_letters
from soillab.pipelines.ingest.formats.number_formats import shown_number
from soillab.pipelines.ingest.formats.references import References
from soillab.pipelines.ingest.formats.workbooks import UNCALCULATED
from soillab.schemas.forms import Ingest
from tests.helpers import MASSES, read

MARCH_4 = 46085
SHOWN = [
    (9, '000"A"', "009A"),
    (7, "000", "007"),
    (26001, r"00\-000", "26-001"),
    (1, "00-000", "00-001"),
    (26001, '00"/"000', "26/001"),
    (3, '"BH-"0', "BH-3"),
    (3, r"\S\-General", "S-3"),
    ("3a", '"BH-"@', "BH-3a"),
    (1.1, "0.00", "1.10"),
    (20.53, '0.0" g"', "20.53 g"),
    (-20.53, '0.0" g";[Red]\\(0.0" g"\\)', "-20.53 g"),
    (20.53, 'General" mm"', "20.53 mm"),
    (0.1 + 0.2, "General", "0.3"),
    (1.23456789012345, "0", "1.23456789012345"),
    (0.2534, "0%", "25.34%"),
    (-0.07, "0.0%;[Red]-0.0%", "-7%"),
    (25, '0"%"', "25%"),
    (0.375, r"# ?/?\"", '3/8"'),
    (1.5, r"# ?/?\"", '1 1/2"'),
    (1, r"# ?/?\"", '1"'),
    (0.375, "# ?/?", "3/8"),
    (0.1875, "# ?/?", "0.1875"),
    (0.1875, "# ??/??", "3/16"),
    (0.5, "# ?/16", "8/16"),
    (1.5, "?/?", "3/2"),
    (1e5, "0.00E+00", "1E+05"),
    (1.234567e-7, "##0.0E+0", "1.234567E-07"),
    (1.234567e-7, "General", "1.234567e-07"),
    (1234567.891, "#,##0.00", "1234567.891"),
    (1234567, r"#\ ###\ ##0", "1234567"),
    (1234567, '0.0,,"M"', "1234567"),
    (1234.56, '"$"#,##0.00', "1234.56"),
    (1234.56, r"#,##0.00\ [$€-407]", "1234.56"),
    (1234.56, '#,##0.00" kr"', "1234.56"),
    (-1234.56, r'_("$"* #,##0.00_);_("$"* \(#,##0.00\);_("$"* "-"??_);_(@_)', "-1234.56"),
    (0, r'_(* #,##0_);_(* \(#,##0\);_(* "-"_);_(@_)', "0"),
    (1.5, "+0.0;-0.0", "1.5"),
    (1.5, "[Blue]0.0", "1.5"),
    (1.5, "[$-3000401]0.0", "1.5"),
    (1.5, ";;;", "1.5"),
    (0.25, '[<1]0.00" mm";0" g"', "0.25 mm"),
    (25, '[<1]0.00" mm";0" g"', "25 g"),
    (MARCH_4, "d-mmm", "2026-03-04 00:00:00"),
    (MARCH_4, r"[$-409]d\-mmm\-yy;@", "2026-03-04 00:00:00"),
    (MARCH_4, r"[$-F800]dddd\,\ mmmm\ dd\,\ yyyy", "2026-03-04 00:00:00"),
    (MARCH_4 + 1 / 3, "dd.mm.yyyy hh:mm", "2026-03-04 08:00:00"),
    (8.25 / 24, "h:mm", "8:15"),
    (8.25 / 24, r"[$-409]h:mm:ss\ AM/PM", "8:15:00"),
    (90 / 86400, "mm:ss.0", "0:01:30"),
    (1.5, "[h]:mm", "36:00"),
    (1, "[h]:mm:ss", "24:00:00"),
]


@pytest.fixture(params=[0, xlsx_cells.LARGE_SHEET], ids=["as large", "as small"])
def any_size(request, monkeypatch):
    """Large XLSX worksheets are split in another way than small ones."""
    monkeypatch.setattr(xlsx_cells, "LARGE_SHEET", request.param)


def grids(path, **limits):
    found, _ = detection.read_grids(path, path.read_bytes(), Ingest(**limits), lambda text: "_" in text)
    return {grid.name: grid for grid in found}


def texts(grid):
    """The filled cells, by address."""
    return {
        f"{column_letters(at)}{number}": text
        for number, *cells in grid.cells.iter_rows()
        for at, text in enumerate(cells)
        if text is not None
    }


def calculated(grid):
    return {f"{column_letters(at)}{row}" for at, rows in grid.formulas.items() for row in rows}


def zipped(path, parts):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


def save_formatted(path, cases):
    if path.suffix == ".xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("Sheet1")
        for at, (value, code, _) in enumerate(cases):
            sheet.write(at, 0, value, xlwt.easyxf(num_format_str=code))
        book.save(path)
    else:
        with xlsxwriter.Workbook(path) as book:
            sheet = book.add_worksheet()
            for at, (value, code, _) in enumerate(cases):
                sheet.write(at, 0, value, book.add_format({"num_format": code}))
    return path


@pytest.mark.parametrize("suffix", [".xlsx", ".xls"])
def test_a_cell_gets_what_its_format_adds(tmp_path, suffix):
    cells = grids(save_formatted(tmp_path / f"book{suffix}", SHOWN))["Sheet1"].cells
    assert [(value, code, text) for (value, code, _), text in zip(SHOWN, cells["c0"], strict=True)] == SHOWN


def test_no_format_makes_a_number_fail():
    chance = random.Random(1)
    pieces = [*'0#?,./%;@ -\\"_*[]dmhs8', "E+", "General", "[h]", "[<1]", '"g"']
    for _ in range(3000):
        code = "".join(chance.choices(pieces, k=chance.randrange(8)))
        assert re.search(r"\d", shown_number(chance.choice([0, -1.5, 0.375, 26001, 1e-300, 1e300]), code)), code


def test_the_1904_system(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.append([dt.date(2026, 3, 4), dt.time(8, 15)])
    book.save(tmp_path / "book.xlsx")
    old = xlwt.Workbook()
    old.dates_1904 = True
    old.add_sheet("Sheet").write(0, 0, dt.date(2026, 3, 4), xlwt.easyxf(num_format_str="d-mmm"))
    old.save(tmp_path / "book.xls")
    assert texts(grids(tmp_path / "book.xlsx")["Sheet"]) == {"A1": "2026-03-04 00:00:00", "B1": "8:15:00"}
    assert texts(grids(tmp_path / "book.xls")["Sheet"]) == {"A1": "2026-03-04 00:00:00"}


def random_value(chance):
    letters = ["a", "Ü", "س", " ", "\n", "&", "<c>", '"', "'", "&amp;", "</row>", "!", "😀"]
    return chance.choice(
        [
            chance.randrange(-50, 50),
            chance.uniform(-1, 1) * 10 ** chance.randrange(-9, 18),
            "x" + "".join(chance.choices(letters, k=4)) + "y",
            chance.random() < 0.5,
            dt.datetime(1950, 1, 1) + dt.timedelta(seconds=chance.randrange(3 * 10**9)),
        ]
    )


@pytest.mark.parametrize("writer", ["openpyxl", "ISO dates", "xlsxwriter", "inline strings"])
def test_xlsx_cells_agree_with_openpyxl(tmp_path, any_size, writer):
    chance, path = random.Random(writer), tmp_path / "book.xlsx"
    values = {(chance.randrange(90), chance.randrange(40)): random_value(chance) for _ in range(800)}
    if writer in ("openpyxl", "ISO dates"):
        book = openpyxl.Workbook(iso_dates=writer == "ISO dates")
        for (row, column), value in values.items():
            book.active.cell(row + 1, column + 1, value)
        book.save(path)
    else:
        options = {"constant_memory": writer == "inline strings", "default_date_format": "d/m/yy"}
        with xlsxwriter.Workbook(path, options) as book:
            sheet = book.add_worksheet("Sheet")
            for place in sorted(values):
                sheet.write(*place, values[place])
    oracle = {cell.coordinate: cell.value for row in openpyxl.load_workbook(path).active for cell in row}
    ours = texts(grids(path)["Sheet"])
    assert len(ours) == len(values)
    for address, text in ours.items():
        value = oracle[address]
        if isinstance(value, bool):
            assert text == str(value).lower()
        elif isinstance(value, int | float):
            assert float(text) == pytest.approx(value, rel=1e-14, abs=0)
        else:
            assert text == str(value)


STRICT = "http://purl.oclc.org/ooxml"
STRINGS = """<si><r><rPr><color rgb="FF0000"/></rPr><t>B</t></r><r><t xml:space="preserve">H 1</t></r></si><si/>
    <si><t>土</t><rPh sb="0" eb="1"><t>ツチ</t></rPh></si><si><t>a_x000D_b _x005F_x0041_ &#181;&#xB0;&lt;</t></si>"""
ROWS = """<row r="2"><c r="A2" t="s"><v>0</v></c><c r="B2" t="s"><v>1</v></c><c r="C2" t="s"><v>2</v></c>
    <c r="D2" t="s"><v>3</v></c></row><row r="3"/><row r="4"><c r="A4" s="1"/><c r="B4" s="1"><v>7</v></c>
    <c r="C4" t="inlineStr"><is><r><rPr><charset val="1"/></rPr><t>in</t></r><r><t>line</t></r></is></c>
    <c r="D4" t="e"><f>A1</f><v>#SPILL!</v></c><c r="E4" t="str"><f>A1</f><v></v></c><c r="F4"><f>A1</f></c>
    <c r="G4" t="d"><v>2026-03-04</v></c><c r="H4" t="d"><v>08:15:00</v></c></row>"""
DIALECTS = {
    "usual": lambda xml: xml,
    "prefixed": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    "no addresses": lambda xml: re.sub(r' r="([A-Z]\d|[34])"', "", xml),
    "some addresses": lambda xml: re.sub(r' r="([BDF]\d|\d)"', "", xml),
    "address last": lambda xml: re.sub(r'<c (r="\w+")([^>]*?)(/?)>', r"<c\2 \1\3>", xml),
    "single quotes": lambda xml: xml.replace('"', "'"),
    "indented": lambda xml: re.sub(r"(?<!<v)><", ">\r\n  <", xml).replace("<c r", "<c\n r"),
    "comments": lambda xml: xml.replace("<row", "<!-- <c> --><row").replace("<t>B", "<t><![CDATA[B]]>"),
    "UTF-16": lambda xml: f'<?xml version="1.0" encoding="UTF-16"?>{xml}'.encode("utf-16"),
}


def save_strict(path, rows, dialect=DIALECTS["usual"]):
    """A strict workbook with a chart sheet, whose parts are not where Excel puts them."""

    def part(root, content):
        spaces = f'xmlns="{STRICT}/spreadsheetml/main" xmlns:r="{STRICT}/officeDocument/relationships"'
        return dialect(f"<{root} {spaces}>{content}</{root}>")

    def links(**targets):
        each = '<Relationship Id="{0}" Type="{2}/officeDocument/relationships/{0}" Target="{1}"/>'
        return f"<Relationships>{''.join(each.format(*pair, STRICT) for pair in targets.items())}</Relationships>"

    sheets = '<sheets><sheet name="Chart" r:id="chartsheet"/><sheet name="R&amp;D" r:id="worksheet"/></sheets>'
    styles = '<numFmts><numFmt numFmtId="164" formatCode="000"/></numFmts><cellXfs><xf/><xf numFmtId="164"/></cellXfs>'
    parts = {
        "_rels/.rels": links(officeDocument="/book/main.xml"),
        "book/main.xml": part("workbook", sheets),
        "book/_rels/main.xml.rels": links(
            chartsheet="chart.xml", worksheet="../my%20data.xml", sharedStrings="/book/strings.xml", styles="./s.xml"
        ),
        "book/Strings.xml": part("sst", STRINGS),
        "book/s.xml": part("styleSheet", styles),
        "my data.xml": part("worksheet", f'<cols><col min="1" max="1"/></cols><sheetData>{rows}</sheetData>'),
    }
    return zipped(path, parts)


@pytest.mark.parametrize("dialect", DIALECTS)
def test_each_spelling_of_xlsx_gives_the_same_cells(tmp_path, any_size, dialect):
    found = grids(save_strict(tmp_path / "book.xlsx", ROWS, DIALECTS[dialect]))
    assert list(found) == ["R&D"]
    assert texts(found["R&D"]) == {
        "A2": "BH 1",
        "C2": "土",
        "D2": "a\rb _x0041_ µ°<",
        "B4": "007",
        "C4": "inline",
        "D4": "#SPILL!",
        "F4": UNCALCULATED,
        "G4": "2026-03-04 00:00:00",
        "H4": "8:15:00",
    }
    assert calculated(found["R&D"]) == {"D4", "E4", "F4"}


def test_shared_formulas_count_like_their_first(tmp_path, any_size):
    rows = """<row r="1"><c r="A1"><f t="shared" ref="A1:A2" si="0">C1*2</f><v>2</v></c>
        <c r="B1"><f t="shared" ref="B1:B2" si="1">1+1</f><v>2</v></c></row>
        <row r="2"><c r="A2"><f t="shared" si="0"/><v>4</v></c><c r="B2"><f t="shared" si="1"/><v>2</v></c></row>"""
    grid = grids(save_strict(tmp_path / "book.xlsx", rows))["R&D"]
    assert (calculated(grid), texts(grid)["A2"]) == ({"A1", "A2"}, "4")


def test_damaged_and_oversized_worksheets_are_refused(tmp_path):
    cut = save_strict(tmp_path / "cut.xlsx", ROWS, lambda xml: xml.partition('<row r="4">')[0])
    with pytest.raises(Unreadable, match="damaged"):
        grids(cut)
    for limit in ("max_rows", "max_columns"):
        with pytest.raises(Unreadable, match=limit):
            grids(save_strict(tmp_path / "book.xlsx", ROWS), **{limit: 3})
    only_formatted = '<row r="1"><c r="A1"><v>1</v></c></row><row r="99"><c r="XFD99" s="1"/></row>'
    assert texts(grids(save_strict(tmp_path / "book.xlsx", only_formatted), max_rows=3)["R&D"]) == {"A1": "1"}


@pytest.mark.parametrize(
    ("formula", "sheets"),
    [
        *((typed, None) for typed in ("12.3+4", "1E5*2.5E-3", "LOG10(100)+PI()", 'IF(TRUE,"A1","Jan!B2")', "g*2")),
        *((typed, None) for typed in ("{1,2}", "#N/A", "_xlfn.LET(_xlpm.x,1,_xlpm.x)", "loop")),
        *((own, set()) for own in ("$A$1", "SUM(B:B)", "SUM(2:2)", "#REF!+1", "[1]Jan!A1", "'[1]Jan'!A1")),
        ("jan!A1+'Bob''s \"tins\"'!A1", {"Jan", 'Bob\'s "tins"'}),
        ("SUM(Jan:Q1!A1)", {"Jan", "Feb", "Q1"}),
        ("A1:Feb!A2", {"Feb"}),
        ("VLOOKUP(1,Tares,2)", {"Q1"}),
        ('INDIRECT("Feb!A"&1)', {"Feb"}),
    ],
)
def test_what_a_formula_refers_to(formula, sheets):
    names = [("g", "9.81"), ("tares", "'Q1'!$A:$B"), ("loop", "loop")]
    assert References(["Jan", "Feb", "Q1", 'Bob\'s "tins"'], names).sheets_of(formula) == sheets


def test_what_an_xlsx_worksheet_says_of_itself(tmp_path, any_size):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        form, tins, named, listed = (book.add_worksheet(name) for name in ("Form", "Tin tares", "Named", "Listed"))
        form.merge_range("A1:B2", "BH1", book.add_format())
        form.write("B2", "covered")
        form.write_formula("C1", "=12.3+4", None, 16.3)
        form.write_formula("C2", "='Tin tares'!A1+Form!C1", None, 20)
        form.write_array_formula("D1:D2", "{=C1:C2*factor}", None, 1)
        form.write_formula("E1", "=SUM(Cans[Column1])")
        book.define_name("factor", "=Named!$A$1")
        listed.add_table("A1:A3", {"name": "Cans"})
        tins.hide()
        named.very_hidden()
    found = grids(tmp_path / "book.xlsx")
    form = found["Form"]
    assert [grid.hidden for grid in found.values()] == [False, True, True, False]
    assert (form.merges, form.draws_on) == ((Merge(1, 0, 2, 1),), {"Tin tares", "Named", "Listed"})
    assert calculated(form) == {"C2", "D1", "D2", "E1"}
    assert [texts(form).get(cell) for cell in ("A2", "B2", "C1", "E1")] == ["BH1", None, "16.3", UNCALCULATED]


def test_what_an_xls_worksheet_says_of_itself(tmp_path):
    book = xlwt.Workbook()
    form, tins, example = (book.add_sheet(name) for name in ("Form", "Бюксы", "Example"))
    form.write_merge(0, 1, 0, 1, "BH1")
    for at, formula in enumerate(["12.3+4", "A1", "IF(1>2,\"$é\",SUM(2,1.5,'Бюксы'!A1:A2))", 'LEN("$%")+PI()']):
        form.write(at, 2, xlwt.Formula(formula))
    form.row(0).set_cell_error(3, "#REF!")
    tins.visibility, example.visibility = 1, 2
    book.save(tmp_path / "book.xls")
    found = grids(tmp_path / "book.xls")
    form = found["Form"]
    assert [grid.hidden for grid in found.values()] == [False, True, True]
    assert (form.merges, form.draws_on, calculated(form)) == ((Merge(1, 0, 2, 1),), {"Бюксы"}, {"C2", "C3"})
    assert texts(form) == {"A1": "BH1", "D1": "#REF!"}


@pytest.mark.parametrize(("kind", "head"), [(0x4BC, 8), (0x221, 12)], ids=["shared", "array"])
def test_grouped_xls_formulas_count_like_their_first(kind, head):
    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def member(row):
        return record(0x06, struct.pack("<HH16xHBHH", row, 1, 5, 0x01, 0, 1))

    begin, end, reference = record(0x809), record(0x0A), struct.pack("<HB4x", 5, 0x4C)
    workbook = begin + record(0x85, struct.pack("<I2xBB", 21, 1, 0) + b"S") + end
    sheet = begin + member(0) + record(kind, bytes(head) + reference) + member(1) + end
    assert set(xls_formulas._Workbook(workbook + sheet).calculated("S")) == {(1, 1), (2, 1)}


def save_ods(path, styles, tables):
    prefixes = {"office": "office", "table": "table", "text": "text", "style": "style", "number": "datastyle"}
    spaces = " ".join(f'xmlns:{key}="urn:oasis:names:tc:opendocument:xmlns:{to}:1.0"' for key, to in prefixes.items())
    content = f"""<office:document-content {spaces}><office:automatic-styles>{styles}</office:automatic-styles>
        <office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body></office:document-content>"""
    return zipped(path, {"mimetype": "", "META-INF/manifest.xml": "", "content.xml": content})


@pytest.mark.parametrize(
    ("kind", "parts", "value", "shown"),
    [
        ("number", '<number:number number:min-integer-digits="3"/><number:text>A</number:text>', 'value="9"', "009A"),
        (
            "number",
            """<number:number number:min-integer-digits="5">
            <number:embedded-text number:position="3">-</number:embedded-text></number:number>""",
            'value="26001"',
            "26-001",
        ),
        (
            "number",
            '<number:fraction number:min-integer-digits="0"/><number:text>"</number:text>',
            'value="1.5"',
            '1 1/2"',
        ),
        ("number", "<number:scientific-number/>", 'value="100000"', "1E+05"),
        (
            "number",
            """<number:text>(</number:text><number:number/><number:text>)</number:text>
            <style:map style:condition="value()&gt;=0" style:apply-style-name="grams"/>""",
            'value="-20.53"',
            "-20.53 g",
        ),
        ("currency", "<number:currency-symbol>€</number:currency-symbol><number:number/>", 'value="1.5"', "1.5"),
        ("percentage", "<number:number/>", 'value="0.255"', "25.5%"),
        ("date", "<number:day/>", 'date-value="2026-03-04"', "2026-03-04 00:00:00"),
        ("date", "<number:day/>", 'date-value="2026-03-04T08:14:59.9999"', "2026-03-04 08:15:00"),
        ("time", "<number:hours/><number:minutes/>", 'time-value="PT08H15M00S"', "8:15"),
        ("number", "<number:number/>", 'time-value="P1DT12H"', "36:00:00"),
    ],
)
def test_an_ods_cell_gets_what_its_style_adds(tmp_path, kind, parts, value, shown):
    styles = f"""<number:{kind}-style style:name="N">{parts}</number:{kind}-style>
        <number:number-style style:name="grams"><number:number/><number:text> g</number:text></number:number-style>
        <style:style style:name="parent" style:family="table-cell" style:data-style-name="N"/>
        <style:style style:name="child" style:family="table-cell" style:parent-style-name="parent"/>"""
    table = f"""<table:table table:name="S"><table:table-column/>
        <table:table-column table:default-cell-style-name="parent"/><table:table-row>
        <table:table-cell table:style-name="child" office:{value}/><table:table-cell office:{value}/>
        </table:table-row></table:table>"""
    assert texts(grids(save_ods(tmp_path / "book.ods", styles, table))["S"]) == {"A1": shown, "B1": shown}


def test_what_an_ods_worksheet_says_of_itself(tmp_path):
    styles = """<style:style style:name="off" style:family="table">
        <style:table-properties table:display="false"/></style:style>"""
    tables = """<table:table table:name="Form"><table:table-row>
        <table:table-cell table:number-rows-spanned="2" table:number-columns-spanned="2"><text:p>BH1</text:p>
        </table:table-cell><table:covered-table-cell/>
        <table:table-cell table:formula="of:=12.3+4" office:value="16.3"/>
        <table:table-cell table:formula="of:=[.C1]*factor" office:value="1" table:number-matrix-rows-spanned="2"/>
        </table:table-row><table:table-row><table:covered-table-cell table:number-columns-repeated="2"/>
        <table:table-cell table:formula="of:=[$'Tin tares'.A1:.B2]" office:value="0"><text:p>Err:502</text:p>
        </table:table-cell><table:table-cell office:value="2"/>
        <table:table-cell table:formula="of:=&quot;[.A1]&quot;"><text:p/></table:table-cell>
        <table:table-cell table:formula="of:=[.A1]"/></table:table-row></table:table>
        <table:table table:name="Tin tares" table:style-name="off"/><table:table table:name="Named"/>
        <table:named-expressions><table:named-range table:name="factor" table:cell-range-address="$Named.$A$1"/>
        </table:named-expressions>"""
    found = grids(save_ods(tmp_path / "book.ods", styles, tables))
    form = found["Form"]
    assert [grid.hidden for grid in found.values()] == [False, True, False]
    assert (form.merges, form.draws_on) == ((Merge(1, 0, 2, 1),), {"Tin tares", "Named"})
    assert calculated(form) == {"D1", "D2", "C2", "F2"}
    assert form.cells.row(1) == (2, "BH1", None, "Err:502", "2", None, UNCALCULATED)


@pytest.mark.parametrize(
    ("separator", "empty", "rows"),
    [
        (",", "," * 16380, 1),
        (";", ";" * 16380, 30),
        ("\t", "\t" * 600, 9),
        (",", ',""' * 600, 2),
        (",", ", " * 600, 300),
    ],
    ids=["commas", "semicolons", "tabs", "quoted", "spaces"],
)
def test_empty_columns_of_a_csv_do_not_count(tmp_path, separator, empty, rows):
    lines = [MASSES, *(f"S{number},20,140,120" for number in range(rows))]
    path = tmp_path / "water_content.csv"
    path.write_bytes("".join(f"{line.replace(',', separator)}{empty}\r\n" for line in lines).encode())
    assert grids(path)[None].cells.shape == (rows + 1, 5)
    readings, complaints = read(path)
    assert (len(readings["water_content"]), complaints) == (rows, [])


def test_empty_columns_between_filled_ones_keep_their_place(tmp_path):
    (tmp_path / "wide.csv").write_text("a" + "," * 52 + "b" + "," * 900)
    assert texts(grids(tmp_path / "wide.csv")[None]) == {"A1": "a", "BA1": "b"}
