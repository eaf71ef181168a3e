"""Mutation testing of the calculations and the units: `python -m benchmarks.mutants COUNT SEED`.

Cosmic Ray makes the mutants. Its own runner would try all of its operators at every place, most of which only
crash, so a seeded sample of plausible slips is run here, each in a copy of the package.
"""

import compileall
import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from queue import Queue
from typing import Any

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator

ROOT = Path(__file__).parents[1]
TESTS = ("tests/transforms", "tests/schemas")
_PACKAGES = ("pipelines", "reference_tables", "sample_batches", "schemas", "transforms")
_BINARY = "Add_Sub Sub_Add Mul_Div Div_Mul FloorDiv_Mul Pow_Mul BitAnd_BitOr BitOr_BitAnd"
_COMPARISONS = "Lt_LtE Lt_GtE LtE_Lt LtE_Gt Gt_GtE Gt_LtE GtE_Gt GtE_Lt Eq_NotEq NotEq_Eq"
OPERATORS = (
    *(f"ReplaceBinaryOperator_{pair}" for pair in _BINARY.split()),
    *(f"ReplaceComparisonOperator_{pair}" for pair in _COMPARISONS.split()),
    *(f"ReplaceUnaryOperator_Delete_{sign}" for sign in ("USub", "Invert", "Not")),
    *("ReplaceTrueWithFalse", "ReplaceFalseWithTrue", "ReplaceAndWithOr", "ReplaceOrWithAnd", "NumberReplacer"),
)
_NO_CALCULATION = ("maintain_order", "strict", "frozen", "eq", "maxsize", "check_sortedness")
"""Keyword arguments that say how a step runs, and not what it gives."""
_SECONDS = 600


@cache
def _original(path: Path) -> str:
    return (ROOT / path).read_text(encoding="utf-8")


@dataclass(frozen=True, order=True)
class Mutant:
    path: Path
    line: int
    column: int
    operator: str
    occurrence: int

    def source(self) -> str:
        return str(mutate_code(_original(self.path), get_operator(f"core/{self.operator}")(), self.occurrence))

    def __str__(self) -> str:
        return f"{self.path}:{self.line}:{self.column} {self.source().splitlines()[self.line - 1].strip()}"


def _is_calculation(node: Any) -> bool:
    """Whether a node is outside type annotations and the arguments that calculate nothing."""
    while parent := node.parent:
        is_keyword = parent.type == "argument" and getattr(parent.children[0], "value", "") in _NO_CALCULATION
        is_annotation = parent.type == "tfpdef" or node.get_previous_sibling() == "->"
        if is_keyword or is_annotation or (parent.type == "annassign" and node is parent.children[1]):
            return False
        node = parent
    return True


def _mutants_of(path: Path) -> Iterator[Mutant]:
    nodes = list(ast_nodes(get_ast(_original(path))))
    for name in OPERATORS:
        operator = get_operator(f"core/{name}")()
        places = [(node, start) for node in nodes for start, _ in operator.mutation_positions(node)]
        for at, (node, (line, column)) in enumerate(places):
            if _is_calculation(node):
                yield Mutant(path, line, column, name, at)


def sample(count: int, seed: int) -> list[Mutant]:
    """One mutant at each of `count` places."""
    files = [*sorted((ROOT / "transforms").rglob("*.py")), ROOT / "schemas/units.py", ROOT / "schemas/shared/dials.py"]
    places = defaultdict(list)
    for mutant in (mutant for file in files for mutant in _mutants_of(file.relative_to(ROOT))):
        places[mutant.path, mutant.line, mutant.column].append(mutant)
    print(f"{len(places)} places")
    chance = random.Random(seed)
    return [chance.choice(places[place]) for place in chance.sample(sorted(places), count)]


def _copy_project(folder: Path) -> Path:
    """Lay the package out as in its wheel, with the tests beside it."""
    shutil.copytree(ROOT / "interface", folder / "soillab")
    for name in ("tests", "benchmarks"):
        shutil.copytree(ROOT / name, folder / name)
    for name in _PACKAGES:
        shutil.copytree(ROOT / name, folder / "soillab" / name)
    shutil.copy(ROOT / "pyproject.toml", folder)
    compileall.compile_dir(folder, quiet=1)
    return folder


def _tests_pass(folder: Path, source: Path = Path()) -> bool:
    """Those of the source's own name run first, then those of its folder."""
    files = sorted(
        (file for tests in TESTS for file in (folder / tests).rglob("test_*.py")),
        key=lambda file: (file.stem != f"test_{source.stem}", file.parent.name not in source.parts, file),
    )
    command = [
        sys.executable,
        "-B",
        "-m",
        "pytest",
        "-x",
        "-n0",
        "-p",
        "no:cacheprovider",
        "--assert=plain",
        *map(str, files),
    ]
    try:
        run = subprocess.run(
            command, cwd=folder, capture_output=True, timeout=_SECONDS, env=os.environ | {"POLARS_MAX_THREADS": "1"}
        )
    except subprocess.TimeoutExpired:
        return False
    return run.returncode == 0


def survives(mutant: Mutant, copies: Queue[Path]) -> bool:
    folder = copies.get()
    file = folder / "soillab" / mutant.path
    file.write_text(mutant.source(), encoding="utf-8")
    for compiled in file.parent.glob(f"__pycache__/{file.stem}.*"):
        compiled.unlink()
    survived = _tests_pass(folder, mutant.path)
    file.write_text(_original(mutant.path), encoding="utf-8")
    copies.put(folder)
    print("SURVIVED" if survived else "caught  ", mutant, flush=True)
    return survived


def main(count: int = 200, seed: int = 1) -> None:
    mutants, workers = sample(count, seed), os.cpu_count() or 1
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(workers) as pool:
        copies: Queue[Path] = Queue()
        for number in range(workers):
            copies.put(_copy_project(Path(scratch, str(number))))
        if not _tests_pass(Path(scratch, "0")):
            raise SystemExit("The tests fail with no mutant.")
        caught = count - sum(pool.map(lambda mutant: survives(mutant, copies), mutants))
    print(f"{caught} of {count} mutants were caught ({caught / count:.1%}).")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
