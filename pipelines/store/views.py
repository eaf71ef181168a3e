"""The views, which are the database's public face. Each view and column carries a comment."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from soillab.pipelines.store.tables import LIVE, TABLES
from soillab.schemas.declaration.column import EQUIPMENT, NOT_STATED, Column
from soillab.schemas.declaration.kind import Kind
from soillab.schemas.glossary import GLOSSARY
from soillab.schemas.kinds import KINDS
from soillab.schemas.results import DESCRIPTION, FRACTIONS, KINDS_OF_TABLE, REJECTION, SAMPLE_TABLES, SUMMARY_COLUMNS
from soillab.schemas.specifications import QUANTITIES


def quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


@dataclass(frozen=True)
class View:
    name: str
    comment: str
    columns: dict[str, str]
    """The SQL of each column."""
    source: str
    comments: dict[str, str] = field(default_factory=dict)
    """Meanings of the columns that are not in the glossary."""

    def meaning(self, column: str) -> str:
        return self.comments.get(column) or GLOSSARY[column].comment

    @property
    def selection(self) -> str:
        return ", ".join(f'{sql} AS "{name}"' for name, sql in self.columns.items())

    def narrowed(self) -> str:
        """The view's query over the tables `own_samples` and `own_tests`, which lets DuckDB skip all others."""
        source = self.source.replace("store.samples s", "own_samples s").replace("store.tests t", "own_tests t")
        return f"SELECT {self.selection}, s.sample_key FROM {source}"

    def statements(self, *, commented: bool = True) -> Iterator[str]:
        yield f"CREATE OR REPLACE VIEW main.{self.name} AS SELECT {self.selection} FROM {self.source}"
        if commented:
            yield f"COMMENT ON VIEW main.{self.name} IS {quoted(self.comment)}"
            for name in self.columns:
                yield f'COMMENT ON COLUMN main.{self.name}."{name}" IS {quoted(self.meaning(name))}'


def _of(alias: str, names: str | list[str]) -> dict[str, str]:
    return {name: f'{alias}."{name}"' for name in (names.split() if isinstance(names, str) else names)}


_WHO = {"sample_id": "s.sample_id", "project": "nullif(s.project, '')"}
_SAMPLE = "JOIN store.samples s ON s.sample_key = t.sample_key"
_TEST = f"JOIN store.tests t ON t.test_id = r.test_id {_SAMPLE}"
_BATCH = "LEFT JOIN store.batches b ON b.batch_id = t.batch_id"
_FILE = "LEFT JOIN store.sources f ON f.source_id = {}.source_id"
_ORIGIN = {"batch": "b.batch"} | _of("f", "file sheet")


def _meaning(column: Column) -> str:
    unit = column.unit.symbol if column.unit else None
    if column.type == "sieve":
        unit = "mm"
    text = "Opening of the sieve; 0 for the pan" if column.name == "sieve" else column.help
    return f"{text} [{unit}]" if unit else text


def _readings_view(kind: Kind) -> View:
    is_register = kind.role == "register"
    source = f"store.{kind.name}_readings r {_TEST} {_BATCH} {_FILE.format('r')}"
    return View(
        kind.name if is_register else f"{kind.name}_readings",
        f"{kind.title}: the register as it is now"
        if is_register
        else f"{kind.title}: the readings of every version of every test",
        ({} if is_register else _WHO | _of("t", "test_no revision state"))
        | _of("r", list(kind.columns))
        | _ORIGIN
        | _of("r", "row_number place test_id")
        | _of("f", "sha256"),
        f"{source} WHERE t.state = 'current'" if is_register else source,
        {name: _meaning(column) for name, column in kind.columns.items()},
    )


def _method(kind: Kind) -> str:
    column, methods = kind.methods or ("", {})
    special = [f"CASE r.{column} WHEN {quoted(value)} THEN {quoted(method)} END" for value, method in methods.items()]
    return f"coalesce({', '.join(['t.method', *special, quoted(kind.method or NOT_STATED)])})"


def _result_views(kind: Kind) -> Iterator[View]:
    identity = _WHO | _of("t", "test_no")
    if kind.name != "reported":
        yield View(
            kind.name,
            f"{kind.title}: one row per test",
            identity
            | _of("r", kind.results)
            | {"method": _method(kind)}
            | _of("t", "tested_on technician remarks state revision")
            | _ORIGIN
            | _of("r", "test_id")
            | _of("t", "laboratory"),
            f"store.{kind.name} r {_TEST} {_BATCH} {_FILE.format('t')} WHERE t.state IN {LIVE}",
        )
    for name, columns in kind.details.items():
        owners = KINDS_OF_TABLE[name]
        yield View(
            name,
            f"{KINDS[owners[0]].title}: the {name.rsplit('_', 1)[1]} of each test",
            identity | _of("r", columns) | _of("t", "state test_id kind" if len(owners) > 1 else "state test_id"),
            f"store.{name} r {_TEST} WHERE t.state IN {LIVE}",
        )


def _sample_view(name: str, comment: str, columns: list[str], table: str = "") -> View:
    return View(name, comment, _WHO | _of("t", columns), f"store.{table or name} t {_SAMPLE}")


def _size_fractions() -> View:
    rows = [row for row in FRACTIONS.iter_rows(named=True) if row["system"] != "ags"]
    shares = ", ".join(
        f"{{'system': '{row['system']}', 'fraction': '{row['fraction']}', 'pct': {row['name']}}}" for row in rows
    )
    return View(
        "size_fractions",
        "Size fractions and their subdivisions in six systems; only those that the tests determine",
        _WHO | _of("t", "system fraction pct"),
        f"(SELECT sample_key, unnest([{shares}], recursive := true) FROM store.size_fractions) t {_SAMPLE} "
        "WHERE t.pct IS NOT NULL",
    )


def _flags() -> View:
    """A flag that led to a rejection may no longer be raised, since its test is left out. It stays on record."""
    raised = """(
        SELECT flag_id, test_id, code, severity, message, likely_cause FROM store.flags
        UNION ALL
        SELECT DISTINCT ON (flag_id) flag_id, now.test_id, code, severity, message, NULL
        FROM store.decisions JOIN store.tests decided USING (test_id)
        JOIN (SELECT * FROM store.tests WHERE state = 'rejected') now USING (sample_key, kind, test_no, basis_revision)
        WHERE decision = 'rejected' AND flag_id NOT IN (SELECT flag_id FROM store.flags) AND flag_id IS NOT NULL)"""
    latest = "(SELECT * FROM store.decisions QUALIFY decision_id = max(decision_id) OVER (PARTITION BY flag_id))"
    status = (
        "CASE WHEN t.state = 'rejected' THEN 'rejected' WHEN d.decision = 'accepted' THEN 'accepted' ELSE 'open' END"
    )
    return View(
        "flags",
        "Doubtful results and remarks. The QA queue is those that are open and not info",
        _of("r", "flag_id")
        | _WHO
        | {"test": "t.kind"}
        | _of("t", "test_no")
        | _of("r", "code severity")
        | {"message": "concat_ws(' ', r.message, r.likely_cause)", "status": status}
        | _of("r", "likely_cause")
        | _of("d", "decided_by decided_at note")
        | _ORIGIN
        | _of("r", "test_id"),
        f"{raised} r {_TEST} {_BATCH} {_FILE.format('t')} LEFT JOIN {latest} d ON d.flag_id = r.flag_id",
    )


def _by_quantity(columns: dict[str, str]) -> str:
    return "CASE r.quantity " + " ".join(f"WHEN '{name}' THEN {sql}::DOUBLE" for name, sql in columns.items()) + " END"


def _of_stages() -> tuple[str, str]:
    """Our result for the stage that a reported value names, and the joins that it needs."""
    results, joins = [], []
    for kind in KINDS.values():
        if kind.reported_in:
            table, stage = kind.reported_in
            numbers = [name for name in TABLES[table] if GLOSSARY[name].type == "number"]
            results.append(_by_quantity({name: f"{table}.{name}" for name in numbers}))
            same_specimen = f" AND {table}.specimen = r.specimen" if "specimen" in TABLES[table] else ""
            joins.append(
                f"LEFT JOIN (SELECT * FROM store.{table} JOIN store.tests USING (test_id) "
                f"WHERE state = 'current' AND kind = '{kind.name}') {table} ON {table}.sample_key = t.sample_key "
                f"AND {table}.test_no = t.test_no AND {table}.{stage} = r.stage{same_specimen}"
            )
    return f"coalesce({', '.join(results)})", " ".join(joins)


def _reported() -> View:
    """Ours comes from the test with the same number where there is one, else from the sample."""
    kinds = [name for name, kind in KINDS.items() if kind.matches_reported]
    of_test = {name: f"of_{kind}.{name}" for kind in kinds for name in TABLES[kind] if name in QUANTITIES}
    ours = {name: f"m.{name}" for name in QUANTITIES} | of_test
    ours |= {name: f"z.{name}" for name in SAMPLE_TABLES["size_fractions"] if name != "sample_key"}
    own_tests = " ".join(
        f"LEFT JOIN (SELECT * FROM store.{kind} JOIN store.tests USING (test_id) WHERE state = 'current') of_{kind} "
        f"ON of_{kind}.sample_key = t.sample_key AND of_{kind}.test_no = t.test_no"
        for kind in kinds
    )
    of_stage, stages = _of_stages()
    result = f"CASE WHEN r.stage IS NULL THEN {_by_quantity(ours)} ELSE {of_stage} END"
    return View(
        "reported",
        "Another lab's own results, beside soillab's from the same readings",
        _WHO
        | _of("t", "test_no")
        | _of("r", "quantity reported_value")
        | {"result": result, "method": "t.method"}
        | _ORIGIN
        | _of("r", "specimen stage"),
        f"store.reported_readings r {_TEST} {_BATCH} {_FILE.format('r')} {own_tests} {stages} "
        "LEFT JOIN store.sample_summary m ON m.sample_key = t.sample_key "
        f"LEFT JOIN store.size_fractions z ON z.sample_key = t.sample_key WHERE t.state IN {LIVE}",
    )


def _certificates() -> View:
    overtaken_sets = """SELECT set_id FROM store.set_members JOIN store.certificates USING (certificate_id)
        WHERE superseded_by IS NOT NULL OR changed_since IS NOT NULL"""
    is_overtaken = f"(r.changed_since IS NOT NULL OR r.certificate_id IN ({overtaken_sets}))"
    return View(
        "certificates",
        "Every certificate that has been issued: one for each sample, and one for each set of a project",
        _of("r", "certificate_no")
        | {"project": "nullif(r.project, '')", "sample_id": "s.sample_id"}
        | _of("r", "issued_at issued_by")
        | {"status": "CASE WHEN r.superseded_by IS NULL THEN 'issued' ELSE 'superseded' END"}
        | _of("r", "sha256 replaces changes superseded_by")
        | {"out_of_date": f"r.superseded_by IS NULL AND {is_overtaken}"}
        | _of("r", "changed_since"),
        "store.certificates r LEFT JOIN store.samples s ON s.sample_key = r.sample_key",
        {
            "sample_id": "The sample's id; NULL for a set, which binds a summary table to its samples' certificates",
            "status": "issued, or superseded by a later certificate",
            "sha256": "SHA-256 of the PDF",
            "out_of_date": "It has not been replaced, but its results have changed",
        },
    )


def _all() -> Iterator[View]:
    yield _sample_view(
        "sample_summary",
        "One row per sample, from its latest tests that QA has not rejected",
        [*SUMMARY_COLUMNS, "revision", "run_id"],
    )
    yield _sample_view("samples", "What is known of each sample beside its tests", DESCRIPTION, "sample_summary")
    yield _sample_view(
        "gradation_points", "Each sample's merged grading curve", [*SAMPLE_TABLES["gradation_points"]][1:]
    )
    yield _sample_view(
        "spec_checks", "Each requirement of each sample's specification", [*SAMPLE_TABLES["spec_checks"]][1:]
    )
    yield _size_fractions()
    yield _flags()
    yield _reported()
    yield _certificates()
    yield View(
        "rejections",
        "Input that was not stored and has not been mended yet",
        {"batch": "b.batch"} | _of("t", list(REJECTION)),
        f"store.rejections t {_BATCH} WHERE NOT t.mended",
    )
    yield View(
        "tests",
        "Every version of every test, with where it came from",
        _WHO
        | _of("t", "kind test_no revision state method technician tested_on remarks")
        | _ORIGIN
        | _of("f", "sha256")
        | _of("t", "content_hash run_id test_id"),
        f"store.tests t {_SAMPLE} {_BATCH} {_FILE.format('t')} WHERE s.project <> {quoted(EQUIPMENT)}",
    )
    yield View(
        "decisions",
        "Every QA decision, numbered in order. None is ever changed or removed",
        _of("r", "decision_id decided_at decided_by decision note")
        | _WHO
        | {"test": "t.kind"}
        | _of("t", "test_no revision")
        | _of("r", "flag_id code message test_id"),
        f"store.decisions r {_TEST}",
    )
    yield View(
        "control_points",
        "The control charts of reference soils",
        _WHO
        | _of("r", "control quantity sequence result centre sigma signal")
        | _of("t", "test_no technician tested_on test_id"),
        f"store.control_points r {_TEST}",
    )
    yield View(
        "hydrometers",
        "The calibration in use for each hydrometer, as given or derived",
        _of("r", [*TABLES["hydrometers"]][1:]),
        "store.hydrometers r",
    )
    yield View(
        "runs",
        "The version and settings of each run that changed something",
        _of("r", list(TABLES["runs"])),
        "store.runs r",
    )
    yield View("batches", "The batches that have been run", _of("r", "batch batch_path"), "store.batches r")
    for kind in KINDS.values():
        yield _readings_view(kind)
        if kind.results:
            yield from _result_views(kind)


VIEWS = {view.name: view for view in _all()}
