"""The examples in the docs work, and their reference tables are current."""

import math
import re
import runpy
import shlex
import tomllib
from pathlib import Path

import pytest

import soillab
from soillab import cli
from soillab.schemas.flags import FLAGS
from tests.helpers import frame

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language, name="*"):
    texts = (page.read_text(encoding="utf-8") for page in PAGES if page.match(name))
    return [block for text in texts for block in re.findall(rf"```{language}\n(.*?)```", text, re.S)]


def test_the_reference_tables_are_current():
    for path, text in runpy.run_path(str(ROOT / "docs" / "generate.py"))["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, "run docs/generate.py"


def test_the_ten_queries_find_something(demo):
    queries = blocks("sql", "analysts.md")[0].split(";")[:-1]
    assert [soillab.query(sql, demo.db).height > 0 for sql in queries] == [True] * 10


def test_the_worked_mapping(lab):
    (lab.folder / "soillab.toml").write_text(blocks("toml", "files.md")[0], encoding="utf-8")
    summary = lab.run("day", **dict(zip(("Влажность", "cup"), blocks("csv", "files.md"), strict=True)))
    assert (summary.exit_status, summary.notices) == (0, [])
    assert lab.rows("SELECT sample_id, water_content_pct, liquid_limit FROM sample_summary") == [("007", 20, 40)]


def test_settings_commands_and_python_are_valid():
    for block in blocks("toml"):
        assert soillab.Settings.model_validate(tomllib.loads(block)) != soillab.Settings()
    commands = re.findall(r"^(?:uv run )?soillab (.*)", "".join(blocks("sh")), re.M)
    assert len(commands) > 15
    for command in commands:
        cli.build_app().parse_args(shlex.split(command, comments=True))
    for block in blocks("python", "python.md"):
        exec(block, {})


def test_the_worked_examples_add_up_and_soillab_agrees():
    page = (ROOT / "docs" / "examples.md").read_text(encoding="utf-8")
    examples = re.findall(r"```csv (\w+)\n(.*?)```\s+```text\n(.*?)```", page, re.S)
    assert len(examples) == page.count("\n## ")
    tables = soillab.calculate({kind: frame(readings.replace("\nA,", f"\n{kind},")) for kind, readings, _ in examples})
    for kind, _, lines in examples:
        own = (table.filter(sample_id=kind) for name, table in tables.items() if name.startswith((kind, "sample_")))
        results = {name: value for table in own for name, value in table.row(0, named=True).items() if value}
        for line in lines.splitlines():
            name, arithmetic, answer = (part.strip() for part in line.split("="))
            printed = pytest.approx(float(answer), abs=0.5 * 10 ** -len(answer.partition(".")[2]))
            in_python = arithmetic.translate(str.maketrans({"×": "*", "−": "-", "^": "**"}))
            assert eval(in_python, {"π": math.pi, "ln": math.log}) == printed, line
            assert results[name] == printed, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def test_the_flags_that_are_listed_are_those_that_are_raised():
    paths = (path for package in ("transforms", "pipelines") for path in (ROOT / package).rglob("*.py"))
    source = "".join(path.read_text(encoding="utf-8") for path in paths)
    assert set(re.findall(r'Check\(\s*"(\w+)"', source)) <= set(FLAGS)
    assert [code for code in FLAGS if f'"{code}"' not in source] == []
