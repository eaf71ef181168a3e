"""Makes all the choices for one form from its seed, and writes it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from random import Random

from benchmarks.forms import clutter
from benchmarks.forms.layouts import draw_form, draw_table
from benchmarks.forms.model import Bench, Expected, Line, Record
from benchmarks.forms.records import density, grading, moisture, permeability, strength, summary
from benchmarks.forms.sheet import Sheet
from benchmarks.forms.style import Style, choose_style
from benchmarks.forms.units import IMPERIAL, METRE, metric_units
from benchmarks.forms.writers import Workbook, write_csv

# How often each kind of form is made.
KINDS: dict[Callable[[Bench], Record], int] = {
    moisture.water_content: 3,
    moisture.limits: 6,
    grading.sieve: 6,
    grading.hydrometer: 1,
    density.specific_gravity: 1,
    density.compaction: 2,
    density.sand_cone: 1,
    strength.unconfined: 1,
    strength.cbr: 1,
    strength.direct_shear: 1,
    permeability.permeability: 1,
    summary.summary: 2,
}
ALWAYS_TABLES = (density.sand_cone, summary.summary)
EXTRA_WORKSHEETS = ("report", "hidden list", "blank template")
LONGEST_SHEET_NAME = 31


@dataclass(frozen=True)
class Sample:
    """`sample_id` is None where the sheet states none, so that the reader must make one."""

    sample_id: str | None
    columns: dict[str, Expected]


@dataclass(frozen=True)
class Form:
    seed: int
    path: Path
    description: str
    expected: list[Sample]


@dataclass(frozen=True)
class Plan:
    """The choices about a form's file and samples."""

    layout: str
    is_csv: bool
    id_place: str
    sample_count: int
    notation: str | None


def make_form(seed: int, folder: Path) -> Form:
    """Write one datasheet into `folder`. Different seeds give different file names and sample ids."""
    random = Random(seed)
    kind = random.choices(list(KINDS), list(KINDS.values()))[0]
    style = choose_style(random)
    plan = _choose_plan(random, style, kind in ALWAYS_TABLES)
    _fit_style(style, plan, kind)
    benches = _set_up_benches(random, style, plan.sample_count)
    records = [kind(bench) for bench in benches]
    ids = [f"S{seed}-{number:02}" for number in range(1, plan.sample_count + 1)]
    arrangement = _choose_arrangement(random, records[0]) if plan.layout != "table" else ""
    sheets = _draw(plan, style, records, ids, f"BH{seed}", arrangement)

    title_is_only_in_name = plan.layout == "table" and "letterhead" not in style.clutter
    stem = f"{style.words[records[0].title]} {seed}" if title_is_only_in_name else f"form {seed}"
    if plan.is_csv:
        path = folder / f"{ids[0] if plan.id_place == 'name' else stem}.csv"
        write_csv(path, sheets[0], plan.notation or "")
    else:
        path = folder / f"{stem}.xlsx"
        with Workbook(path) as workbook:
            for sheet in sheets:
                workbook.add_sheet(sheet, plan.notation)

    choices = [
        f"{kind.__name__} ({', '.join(benches[0].choices)})".removesuffix(" ()"),
        style.language["name"],
        "CSV" if plan.is_csv else "XLSX",
        plan.notation,
        f"{plan.layout} × {plan.sample_count}",
        arrangement,
        "across" if style.across else "down",
        f"id: {plan.id_place}",
        f"{'imperial' if benches[0].units is IMPERIAL else 'metric'} units {style.unit_place}",
        ", ".join(style.clutter),
    ]
    samples = [
        Sample(sample_id if plan.id_place == "stated" else None, record.expected)
        for sample_id, record in zip(ids, records, strict=True)
    ]
    return Form(seed, path, "; ".join(choice for choice in choices if choice), samples)


def _choose_plan(random: Random, style: Style, always_table: bool) -> Plan:
    is_csv = random.random() < 0.2
    layout = "table" if always_table else random.choice(["table", "one sheet", "a sheet each", "a sheet each"])
    count = random.randint(3, 6) if always_table else random.randint(1, 3)
    id_places = ["stated", "stated", "stated", "hole and depth"]
    if layout == "a sheet each":
        id_places += ["name", "name"]
        count = 1 if is_csv else count
    numbers_are_text = random.random() < (0.8 if is_csv else 0.15)
    notation = style.language.get("notation") if numbers_are_text else None
    return Plan(layout, is_csv, random.choice(id_places), count, notation)


def _fit_style(style: Style, plan: Plan, kind: Callable[[Bench], Record]) -> None:
    """Undo the choices that no lab would make for this plan."""
    if plan.layout == "table" and kind is not summary.summary:
        style.across = kind is density.sand_cone
    unwanted = EXTRA_WORKSHEETS if plan.is_csv else ()
    style.clutter = [name for name in style.clutter if name not in unwanted]
    if "report" in style.clutter and (plan.notation or plan.id_place == "name"):
        style.clutter.remove("report")


def _set_up_benches(random: Random, style: Style, count: int) -> list[Bench]:
    imperial = random.random() < style.language.get("imperial_share", 0)
    units = IMPERIAL if imperial else metric_units(random)
    astm = imperial or random.random() < style.language.get("astm_sieve_share", 0)
    design_seed = random.random()
    return [Bench(design_seed, Random(random.random()), units, astm) for _ in range(count)]


def _choose_arrangement(random: Random, record: Record) -> str:
    if len(record.blocks) == 1:
        return ""
    shared = [] if record.blocks[0].fields else ["shared labels"]
    return random.choice(["stacked", "side by side", *shared])


def _identity(plan: Plan, sample_id: str, hole: str, index: int) -> list[Line]:
    if plan.id_place == "hole and depth":
        return [Line("hole", values=[hole]), Line("depth", METRE, [1.5 * (index + 1)])]
    return [Line("sample", values=[sample_id])] if plan.id_place == "stated" else []


def _draw(plan: Plan, style: Style, records: list[Record], ids: list[str], hole: str, arrangement: str) -> list[Sheet]:
    identities = [_identity(plan, sample_id, hole, index) for index, sample_id in enumerate(ids)]
    if plan.layout == "table":
        sheets = [Sheet(style.words[records[0].title][:LONGEST_SHEET_NAME])]
        draw_table(sheets[0], style, records, identities)
    else:
        sheets = []
        for record, identity, sample_id in zip(records, identities, ids, strict=True):
            if plan.layout == "a sheet each" or not sheets:
                default_name = f"{style.words['sheet']}{len(sheets) + 1}"
                sheets.append(Sheet(sample_id if plan.id_place == "name" else default_name))
            draw_form(sheets[-1], style, record, identity, arrangement)

    extras = []
    if "report" in style.clutter:
        extras.append(clutter.report_of(sheets[0], style))
    if "blank template" in style.clutter:
        extras.append(clutter.template_of(sheets[0], style))
    if "hidden list" in style.clutter:
        extras.append(clutter.hidden_list(style))
    if "side tables" in style.clutter:
        for sheet in sheets:
            clutter.add_side_tables(sheet, style)
    return sheets + extras
