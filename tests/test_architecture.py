"""What docs/architecture.md and docs/extending.md say is true. import-linter checks the order of imports."""

import ast
import re
import shutil
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import soillab
from soillab.schemas.kinds import KINDS
from tests.processes import finish, start

ROOT = Path(__file__).parents[1]


def sources(*folders):
    return {path: path.read_text(encoding="utf-8") for folder in folders for path in (ROOT / folder).rglob("*.py")}


def test_only_the_store_touches_the_private_tables():
    private = re.compile(r"(?i:from|join|into|update) store\.|\bstore\.(query|value|change|rows|insert|delete)\(")
    outside = {path: text for path, text in sources("pipelines", "interface").items() if path.parent.name != "store"}
    assert [path.name for path, text in outside.items() if private.search(text)] == []


def test_general_modules_name_no_kind():
    columns = {name for kind in KINDS.values() for name in kind.columns}
    names = set(KINDS) - columns - {"samples", "reported", "containers"}
    general = sources(*(f"pipelines/{name}" for name in ("batch", "store", "validation", "review", "export")))
    for path in (*(ROOT / "transforms").glob("*.py"), *(ROOT / "pipelines/ags").glob("*.py")):
        general[path] = path.read_text(encoding="utf-8")
    named = {(path.name, name) for path, text in general.items() for name in names if f'"{name}"' in text}
    assert named == {("context.py", "pycnometers")}


def test_whatever_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    required = [*project["dependencies"], *project["optional-dependencies"]["dask"]]
    declared = {re.match(r"[\w-]+", requirement)[0] for requirement in required}
    imported = set()
    for text in sources("interface", "pipelines", "schemas", "transforms", "reference_tables").values():
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.split(".")[0])
    owners = packages_distributions()
    others = imported - sys.stdlib_module_names - {"soillab"}
    assert [name for name in others if not declared & {each.lower().replace("_", "-") for each in owners[name]}] == []


def test_the_recipe_for_a_new_kind_is_complete(tmp_path):
    """Add the page's files to a copy of the package, with a test in stages beside them, and use both."""
    shutil.copytree(Path(soillab.__file__).parent, tmp_path / "soillab")
    shutil.copytree(ROOT / "tests", tmp_path / "tests", ignore=shutil.ignore_patterns("test_*", "__pycache__"))
    page = (ROOT / "docs/extending.md").read_text(encoding="utf-8")
    files = dict(re.findall(r"```python\n# (\S+)\n(.*?)```", page, re.S))
    assert len(files) == 4
    for name in ("schemas/kinds", "transforms/lab_tests"):
        files[f"{name}/creep.py"] = (ROOT / "tests/data/new_kinds" / f"{name.split('/')[0]}.py").read_text("utf-8")
    files["tests/test_use.py"] = (ROOT / "tests/data/new_kinds/use.py").read_text(encoding="utf-8")
    for name, text in files.items():
        (tmp_path / ("" if name.startswith("tests") else "soillab") / name).write_text(text, encoding="utf-8")
    status, output = finish(start("-m", "pytest", "-q", "--tb=short", "tests", program=[sys.executable], cwd=tmp_path))
    assert (status, "3 passed" in output) == (0, True), output
