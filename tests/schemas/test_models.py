import polars as pl
import pytest
from pandera.errors import SchemaErrors

import soillab
from soillab import sample_batches
from soillab.schemas.kinds import KINDS
from soillab.schemas.models import PUBLIC_RESULTS
from tests.every_kind import sheets_of_every_kind
from tests.helpers import MASSES, frame


def failed_checks(schema, rows):
    with pytest.raises(SchemaErrors) as failure:
        schema.validate(rows, lazy=True)
    return [str(getattr(error.check, "name", error.check)) for error in failure.value.schema_errors]


@pytest.mark.parametrize(
    ("rows", "check"),
    [
        (f"{MASSES} / A,-1,30,20", "greater_than_or_equal_to"),
        (f"{MASSES} / A,10,20,30", "container_dry_g: The dry mass (container_dry_g g) is above"),
        (f"{MASSES} / A,10,30,", "needs container_g and container_wet_g and container_dry_g or"),
        ("sample_id,water_content_pct / A,inf", "finite"),
        ("sample_id,water_content_pct,remark / A,20,x", "column_in_schema"),
        ("water_content_pct / 20", "column_in_dataframe"),
    ],
)
def test_a_datasheets_schema_names_what_is_wrong(rows, check):
    assert any(name.startswith(check) for name in failed_checks(soillab.datasheet_schema("water_content"), frame(rows)))


def test_stored_readings_pass_their_schemas(demo):
    passed = set()
    for name, kind in KINDS.items():
        view = name if kind.role == "register" else f"{name}_readings"
        schema, rows = soillab.datasheet_schema(name), soillab.query(f"FROM {view}", demo.db)
        assert schema.name == name
        if rows.height:
            schema.validate(rows.select(column for column in schema.columns if column in rows))
            passed.add(name)
    assert {path.stem for path in (sample_batches.FOLDER / "day_3").iterdir()} <= passed


def test_results_pass_their_schemas_and_spoilt_ones_do_not():
    tables = soillab.calculate(sheets_of_every_kind())
    for name in PUBLIC_RESULTS:
        soillab.result_schema(name).validate(tables[name])
    schema, results = soillab.result_schema("water_content"), tables["water_content"]
    assert failed_checks(schema, results.with_columns(water_content_pct=pl.lit(float("inf")))) == ["finite"]
    assert failed_checks(schema, results.drop("trials")) == ["column_in_dataframe"]


@pytest.mark.parametrize("schema", [soillab.datasheet_schema, soillab.result_schema])
def test_an_unknown_name_lists_the_known_ones(schema):
    with pytest.raises(soillab.SoillabError, match="water_content"):
        schema("moisture")
