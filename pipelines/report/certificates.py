"""PDF certificates. The page is `certificate.typ`; all text reaches it as data, never as markup."""

import datetime as dt
import json
import re
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import polars as pl
import typst
import vl_convert
from polars import col

from soillab.pipelines.errors import SoillabError
from soillab.pipelines.export.safety import file_names, replacing
from soillab.pipelines.report.dossier import Dossier
from soillab.pipelines.report.rounding import display
from soillab.pipelines.report.sample_charts import SampleCharts
from soillab.pipelines.store import access
from soillab.pipelines.store.lookup import Selection, with_rejected_update
from soillab.schemas.results import CLASSES, DESCRIPTION
from soillab.schemas.settings import Lab, Settings

_HERE = Path(__file__).parent
_RIGHT_TO_LEFT = re.compile(r"^[\W\d_]*[\u0590-\u08ff]")
# Results that rest on several tests, and so stand in no single test's block.
_COMBINED = {
    "Classification": [name for name in CLASSES if name not in ("aashto_group_index", "cssc_texture")],
    "Particle sizes": [
        "cobbles_pct",
        "gravel_pct",
        "sand_pct",
        "fines_pct",
        "clay_pct",
        "d10_mm",
        "d30_mm",
        "d50_mm",
        "d60_mm",
        "d85_mm",
        "cu",
        "cc",
        "usda_sand_pct",
        "usda_silt_pct",
        "usda_clay_pct",
    ],
    "Plasticity": [
        "liquid_limit",
        "plastic_limit",
        "plasticity_index",
        "liquidity_index",
        "consistency_index",
        "activity",
    ],
}
Row = dict[str, Any]


def _isolated(text: str | None) -> str:
    """Text that starts in a right-to-left script keeps its own direction within a left-to-right line."""
    lines = re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", " ", text or "").split("\n")
    return "\n".join(f"\u2067{line}\u2069" if _RIGHT_TO_LEFT.match(line) else line for line in lines)


def _by_sample(table: pl.DataFrame) -> dict[int, list[Row]]:
    rows = defaultdict(list)
    for row in table.iter_rows(named=True):
        rows[row["sample_key"]].append(row)
    return rows


class _Pages:
    """What each sample's certificate says."""

    def __init__(self, dossier: Dossier) -> None:
        self.units = dossier.units
        self.summary = dossier.summary_text()
        self.tests = [(kind, names, _by_sample(tests)) for kind, names, tests in dossier.test_results()]
        self.flags, self.checks, self.points = (
            _by_sample(dossier.view(name)) for name in ("flags", "spec_checks", "gradation_points")
        )
        self.stale = _by_sample(with_rejected_update(dossier.scope.store, dossier.scope.samples["sample_key"]))
        self.drafts = {*self.stale, *dossier.open_flags["sample_key"]}
        self.figures = [
            (figure, figure.rows.partition_by("k", as_dict=True)) for figure in SampleCharts(dossier).figures()
        ]

    def _facts(self, row: Row, names: list[str]) -> list[list[str]]:
        shown = {name: display(name, self.units) for name in names if row[name] is not None}
        return [[each.label, _isolated(each.with_unit(row[name]))] for name, each in shown.items()]

    def _blocks(self, sample: Row) -> list[Row]:
        if sample["sample_key"] not in self.points and sample["liquid_limit"] is None:
            sample = sample | {"unclassified_reason": None}  # nobody set out to classify it
        blocks: list[Row] = [
            {
                "title": title,
                "note": "follows ASTM D2487 and AASHTO M 145" * (title == "Classification"),
                "facts": facts,
            }
            for title, names in _COMBINED.items()
            if (facts := self._facts(sample, names))
        ]
        if points := self.points.get(sample["sample_key"]):
            facts = [
                [f"{point['size_mm']:.3g} mm", display("passing_pct").with_unit(point["passing_pct"])]
                for point in reversed(points)
            ]
            blocks.append(
                {
                    "title": "Percent passing",
                    "note": "of the sedimentation specimen only" * (not points[0]["whole_sample"]),
                    "facts": facts,
                    "across": 5,
                }
            )
        for kind, names, tests in self.tests:
            for test in tests.get(sample["sample_key"], []):
                if test["state"] == "current":
                    notes = [
                        test["method"] != "not stated" and f"follows {test['method']}",
                        test["tested_on"] and f"tested {test['tested_on']}",
                        test["technician"],
                        test["laboratory"],
                    ]
                    title = kind.title + f", no. {test['test_no']}" * (test["test_no"] != "1")
                    blocks.append(
                        {
                            "title": title,
                            "note": " · ".join(map(_isolated, filter(None, notes))),
                            "facts": self._facts(test, names),
                        }
                    )
        return blocks

    def _requirements(self, key: int) -> list[list[str]]:
        """Specifications are written in SI units, and are shown as they are written."""
        return [
            [
                f"Passing {check['size_limit_mm']:g} mm (%)"
                if check["size_limit_mm"]
                else display(check["quantity"]).title,
                check["wanted"],
                check["found"] or "",
                check["verdict"],
            ]
            for check in self.checks.get(key, [])
        ]

    def _remarks(self, key: int) -> list[str]:
        remarks = [
            f"{kind.title}: {_isolated(test['remarks'])}"
            if test["state"] == "current"
            else f"{kind.title}, no. {test['test_no']}, was rejected by QA and is not reported."
            for kind, _, tests in self.tests
            for test in tests.get(key, [])
            if test["remarks"] or test["state"] != "current"
        ]
        remarks += [
            f"Newer readings of the {test['kind'].replace('_', ' ')} test were rejected. These are the earlier ones."
            for test in self.stale.get(key, [])
        ]
        for flag in self.flags.get(key, []):
            finding = flag["message"].removesuffix(flag["likely_cause"] or "").strip()
            if flag["status"] == "accepted":
                remarks.append(f"{finding} Accepted by {_isolated(flag['decided_by'])}: {_isolated(flag['note'])}")
            elif flag["status"] == "open" and flag["code"] == "amended":
                remarks.append(f"The {flag['test'].replace('_', ' ')} test has been amended.")
            elif flag["status"] == "open":
                remarks.append(finding if flag["severity"] == "info" else f"Open {flag['severity']}: {finding}")
        return remarks

    def _charts(self, key: int) -> list[Row]:
        return [
            {
                "title": figure.title + f", no. {test}" * (test != 1),
                "svg": vl_convert.vegalite_to_svg(
                    figure.spec | {"datasets": figure.spec.get("datasets", {}) | {"rows": rows.to_dicts()}}
                ),
            }
            for figure, samples in self.figures
            if (key,) in samples
            for (test,), rows in samples[key,].group_by("test", maintain_order=True)
        ]

    def of(self, sample: Row) -> Row:
        key = sample["sample_key"]
        return {
            "id": _isolated(sample["sample_id"]),
            "revision": sample["revision"],
            "draft": key in self.drafts,
            "identity": self._facts(
                sample,
                ["sample_id", "project", *(name for name in DESCRIPTION if not name.startswith("ags_"))],
            ),
            "blocks": self._blocks(sample),
            "verdict": sample["spec_verdict"] or "",
            "requirements": self._requirements(key),
            "remarks": self._remarks(key),
            "charts": self._charts(key),
        }


def _logo(lab: Lab, root: Path) -> str | None:
    if lab.logo is None:
        return None
    try:
        return Path(shutil.copyfile(lab.logo, root / f"logo{Path(lab.logo).suffix.lower()}")).name
    except OSError as error:
        raise SoillabError(
            f"Cannot read the logo {lab.logo}: {error.strerror}. Check [lab] logo in the settings."
        ) from None


def write_certificates(
    database: Path,
    selection: Selection,
    out: Path,
    per: str | None,
    settings: Settings,
    wait: float,
    progress: Callable[[str], None],
) -> tuple[list[Path], list[str]]:
    """One PDF for each sample or project in the folder `out`; or all in one, if `out` is a .pdf file."""
    lab = settings.lab
    with access.reading(database, wait) as store:
        pages = _Pages(Dossier(selection.scope(store), lab.units))
    is_file = out.suffix.lower() == ".pdf"
    name = (
        pl.lit("")
        if is_file
        else col("project").fill_null("no project")
        if per == "project"
        else pl.concat_str("project", "sample_id", separator=" ", ignore_nulls=True)
    )
    documents = pages.summary.with_columns(
        document=name, apart=col("sample_key") * (not is_file and per != "project")
    ).partition_by("document", "apart")
    paths = (
        [out]
        if is_file
        else [out / f"{stem}.pdf" for stem in file_names([samples["document"][0] for samples in documents])]
    )

    vl_convert.register_font_directory(str(_HERE / "fonts"))
    drafts = 0
    with tempfile.TemporaryDirectory(prefix="soillab-") as scratch:
        root = Path(scratch)
        heading = {
            "name": _isolated(lab.name),
            "address": _isolated(lab.address),
            "logo": _logo(lab, root),
            "paper": lab.paper,
        }
        heading |= {"date": dt.date.today().isoformat(), "version": version("soillab")}
        fonts = [_HERE / "fonts", *([Path(lab.fonts)] if lab.fonts else [])]
        compiler = typst.Compiler(
            str(shutil.copy(_HERE / "certificate.typ", root)),
            root=str(root),
            font_paths=[str(folder) for folder in fonts],
        )
        for count, (samples, path) in enumerate(zip(documents, paths, strict=True), 1):
            progress(f"Certificate {count} of {len(paths)}")
            content = [pages.of(sample) for sample in samples.iter_rows(named=True)]
            drafts += sum(page["draft"] for page in content)
            try:
                pdf = compiler.compile(
                    format="pdf", sys_inputs={"data": json.dumps({"lab": heading, "samples": content})}
                )
            except typst.TypstError as error:
                raise SoillabError(
                    f"The certificate could not be set: {error}. "
                    f"If there is a logo, check that it is a PNG, JPEG or SVG file."
                ) from None
            with replacing(path) as partial:
                partial.write_bytes(pdf)  # type: ignore[arg-type]
    return paths, [
        f"{drafts} of {pages.summary.height} samples have open flags or a rejected correction, and are marked DRAFT."
    ] * bool(drafts)
