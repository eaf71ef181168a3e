"""How one lab words and lays out its forms."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from random import Random
from typing import Any

from benchmarks.forms.model import Line

LANGUAGE_FOLDER = Path(__file__).parent / "languages"
LANGUAGES = sorted(path.stem for path in LANGUAGE_FOLDER.glob("*.toml"))
UNIT_PATTERNS = ("{label} ({unit})", "{label} ({unit})", "{label} [{unit}]", "{label}, {unit}")
CLUTTER = {
    "letterhead": 0.6,
    "line numbers": 0.3,
    "symbols": 0.3,
    "own results": 0.75,
    "unused trials": 0.4,
    "side tables": 0.3,
    "signatures": 0.5,
    "report": 0.15,
    "hidden list": 0.15,
    "blank template": 0.15,
}
MOST_WORDINGS = 3


@cache
def load_language(code: str) -> dict[str, Any]:
    """Each label's wordings are separated by `|`. A form takes the same one of each, so that its terms agree."""
    return tomllib.loads((LANGUAGE_FOLDER / f"{code}.toml").read_text(encoding="utf-8"))


@dataclass
class Style:
    language: dict[str, Any]
    words: dict[str, str]
    unit_place: str
    unit_pattern: str
    colon: str
    across: bool
    top: int
    left: int
    gap: int
    clutter: list[str]

    def unit(self, line: Line) -> str:
        if self.unit_place == "unstated" and line.unit.evident:
            return ""
        return self.language["units"].get(line.unit.symbol, line.unit.symbol)

    def label(self, line: Line) -> str:
        label = f"{self.words[line.key]} {line.suffix.format_map(self.words)}".strip()
        unit = self.unit(line)
        if not unit or self.unit_place == "apart" or (unit == "%" and "%" in label):
            return label
        return self.unit_pattern.format(label=label, unit=unit)


def choose_style(random: Random) -> Style:
    language = load_language(random.choice([*LANGUAGES, "en", "en"]))
    wording, words = random.randrange(MOST_WORDINGS), {}
    for key, text in language["labels"].items():
        options = text.split(" | ")
        words[key] = options[wording % len(options)]
    return Style(
        language,
        words,
        unit_place=random.choice(["in labels", "in labels", "in labels", "apart", "apart", "unstated"]),
        unit_pattern=random.choice(UNIT_PATTERNS),
        colon=random.choice(["", ":"]),
        across=random.random() < 0.5,
        top=random.choice([0, 0, 1, 4]),
        left=random.choice([0, 0, 1, 3]),
        gap=random.choice([1, 1, 2, 3]),
        clutter=[name for name, chance in CLUTTER.items() if random.random() < chance],
    )
