"""Checks that compare samples, or a test with its earlier versions."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from soillab import Settings
from soillab.schemas.glossary import conform, schema_of
from soillab.schemas.kinds import KINDS
from soillab.schemas.results import SAMPLE_TABLES, SOURCE_OF
from soillab.schemas.stages import KNOWN_TEST
from soillab.transforms.qa import controls, copies, history, outliers
from soillab.transforms.sample.descriptions import describe

SUMMARY = SAMPLE_TABLES["sample_summary"] | schema_of("project")


def found_among(*groups):
    """Each group is a dict of the summary's columns."""
    frames = [pl.DataFrame(group, strict=False) for group in groups]
    summary = pl.concat(frames, how="diagonal_relaxed").with_columns(
        pl.int_range(pl.len()).alias(test) for test in set(SOURCE_OF.values())
    )
    schema = {name: pl.Float64 if name in outliers.OUTLIER_SCALES else dtype for name, dtype in SUMMARY.items()}
    return outliers.find(conform(summary, schema), Settings().qa)


# The least sigma of each result, whether that is of its logarithm, and whether it needs a material.
OUTLIER_SCALES = {
    "water_content_pct": (0.05, True, False),
    "gs_20": (0.015, False, False),
    "liquid_limit": (0.05, True, False),
    "plastic_limit": (0.06, True, False),
    "shrinkage_limit": (0.08, True, False),
    "fines_pct": (2, False, True),
    "usda_clay_pct": (2, False, True),
    "max_dry_density_g_cm3": (0.02, False, False),
    "optimum_water_content_pct": (0.06, True, False),
    "field_dry_density_g_cm3": (0.025, False, False),
    "qu_kpa": (0.12, True, False),
    "cbr_pct": (0.15, True, False),
    "friction_angle_deg": (1.5, False, False),
    "k20_m_s": (0.3, True, False),
}


@pytest.mark.parametrize("name", OUTLIER_SCALES)
def test_a_tight_group_is_judged_by_the_tests_repeatability(name):
    sigma, is_log, needs_material = OUTLIER_SCALES[name]
    offsets = np.array([-0.01, -0.01, -0.01, 0, 0, 0, 0.01, 0.01, -7.99, 8.01]) * sigma  # 4 × (1 + 10/10) sigmas
    values = 50 * np.exp(offsets) if is_log else 50 + offsets
    unnamed = np.append(values[:-1], values[-1] * 100)
    found = found_among({"material": "Clay", name: values}, {"project": "Other", name: unnamed})
    assert found["test_id"].to_list() == ([9] if needs_material else [9, 19])
    ends = np.array([-8, 8, -3, 3]) * sigma
    assert found.select("low", "high", "likely_low", "likely_high").row(0) == approx(
        50 * np.exp(ends) if is_log else 50 + ends
    )


def test_a_wide_group_is_judged_by_its_median_absolute_deviation():
    usual = [20, 22, 24, 26, 28, 30, 32]
    found = found_among(
        {"project": "named", "material": "Clay", "friction_angle_deg": [*usual, 200]},
        {"project": "unnamed", "friction_angle_deg": [*usual, 200]},
        {"project": "logged", "material": "clay", "ags_samp_top": "1.00", "friction_angle_deg": [*usual, 200]},
        {"project": "few", "material": "Clay", "friction_angle_deg": [*usual[1:], 200]},
        {"project": "wide", "material": "Clay", "friction_angle_deg": [2.1 * each for each in (*usual, 200)]},
        {"project": "flat", "material": "Clay", "friction_angle_deg": [30] * 7 + [200]},
        {"project": "zero", "material": "Clay", "cbr_pct": [0.5, 0.6, 0.5, 0.6, 0.55, 0.5, 0.6, 0, 30]},
    )
    sigma, widened = 1.4826 * 4, 1 + 10 / 8
    angles = found.filter(quantity="friction_angle_deg")
    assert angles["high"].to_list() == approx(
        [27 + z * widened * sigma for z in (4, 6, 6)] + [2.1 * (27 + 4 * widened * sigma)]
    )
    assert (angles["low"].to_list(), angles["likely_low"].is_null().to_list()) == ([0] * 4, [False] * 3 + [True])
    assert found.filter(quantity="cbr_pct").select("result", "n").rows() == [(30, 8)]
    assert outliers.flags(found)["code"].to_list() == ["outlier"] * 5


def test_outliers_are_sought_among_like_samples():
    usual = [20.0, 21, 22, 23, 24, 25, 26, 27]
    found = found_among(
        {"uscs_symbol": ["CL", "MH"] * 4, "water_content_pct": usual, "cbr_pct": usual, "cbr_condition": "soaked"},
        {
            "uscs_symbol": ["ML", "SM", "OH", "CL", None],
            "description": [None, None, None, "Peaty clay", None],
            "water_content_pct": 900.0,
        },
        {"uscs_symbol": "CL", "sample_type": ["Control"], "water_content_pct": 900.0},
        {"uscs_symbol": "CL", "cbr_pct": [900.0], "cbr_condition": "unsoaked"},
    )
    assert found.select("test_id", "peers", "n").rows() == [(8, "fine soils", 9)]


def charted(results, technicians=None, known=True, quantity="liquid_limit"):
    settings = Settings(controls={"C": {quantity: {"mean": 0, "sd": 1}}} if known else {})
    points = pl.DataFrame({"result": np.array(results, float), "technician": technicians}).with_columns(
        pl.col("technician").cast(pl.String),
        sample_key=1,
        test_id=pl.int_range(pl.len()),
        control=pl.lit("c"),
        quantity=pl.lit(quantity),
    )
    chart, flags = controls.chart(points, settings)
    return chart, [(test, code.split("_")[1]) for test, code in flags.select("test_id", "code").rows()]


@pytest.mark.parametrize(
    ("results", "flags"),
    [
        ([3, 0, 0, -3.01], [(3, "out")]),
        ([2.1, 0, 3], [(2, "drift")]),
        ([-2.1, -2.1], [(1, "drift")]),
        ([2.1, 0, 0, 2.1, -2.1, 0, 0, 2, 2.1], []),
        ([1, 0.5] * 4 + [0], []),
        ([-1, -0.5] * 4 + [-1], [(8, "drift")]),
        ([-1, -0.5, 0, 0.5, 1, 1], []),
        ([1, 0.5, 0, -0.5, -1, -1.5], [(5, "drift")]),
    ],
)
def test_the_rules_of_a_control_chart(results, flags):
    assert charted(results)[1] == flags


def test_a_charts_own_limits_come_from_its_first_results():
    chart, _ = charted([40, 42, 39, 41] * 5 + [45] * 30, known=False)
    assert chart.select("centre", "sigma", "sequence").row(0) == approx((40.5, 2 / 0.954, 1))
    assert [charted([40] * count, known=False)[0]["sigma"][0] for count in (7, 8)] == [None, 0.5]
    assert charted([2.7] * 8, known=False, quantity="max_dry_density_g_cm3")[0]["sigma"][0] == approx(0.0005)
    assert charted([100] * 8, known=False, quantity="qu_kpa")[0].select("centre", "sigma").row(0) == (100, None)


def test_a_technicians_bias_is_three_standard_errors_or_a_run():
    def biases(first, second, names="AB"):
        results = [value for pair in zip(first, second, strict=True) for value in pair]
        return [test for test, code in charted(results, list(names) * len(first))[1] if code == "bias"]

    limit = 3 * (2 / 5) ** 0.5
    assert biases([limit / 2 - 0.01] * 5, [-limit / 2] * 5) == []
    assert biases([limit / 2 + 0.01] * 5, [-limit / 2] * 5) == [8, 9]
    assert biases([1.5] * 4, [-1.5] * 4) == []
    assert biases([1.5] * 5, [-1.5] * 5, ["A", None]) == [8]
    assert [biases([1.6] * 4 + [wild], [0] * 5) for wild in (50, -50)] == [[], []]
    assert [biases([-1.6] * 4 + [-50], [other] * 5) for other in (0, 0.03)] == [[], [8, 9]]
    assert biases([0.1] * 9, [-0.1, 0] * 4 + [0]) == [16]


def test_copies_are_of_other_samples_of_one_project():
    tests = pl.DataFrame(
        {
            "test_id": range(6),
            "project": list("PPPPQP"),
            "sample_id": list("ABCCDE"),
            "readings_hash": [1, 1, 2, 2, 1, None],
        }
    )
    flags = copies.flags(tests)
    assert [(test, message.split("'")[1]) for test, message in flags.select("test_id", "message").rows()] == [
        (0, "B"),
        (1, "A"),
    ]


def test_what_a_tests_history_raises():
    columns = ("sample_key", "kind", "state", "amends", "reverts", "basis_revision", "vanished")
    rows = {
        (1, "limits", "current", None, False, 1, False): "",
        (2, "limits", "current", "a.csv", False, 2, False): "amended",
        (3, "limits", "current", "a.csv", True, 3, False): "amended correction_undone",
        (4, "limits", "current", None, True, 2, False): "correction_undone",
        (5, "limits", "current", None, True, 1, False): "",
        (6, "limits", "current", None, False, 2, True): "test_vanished",
        (7, "samples", "superseded", None, False, 1, True): "",
        (7, "samples", "current", "a.csv", False, 2, False): "amended",
        (8, "samples", "superseded", None, False, 1, False): "",
        (8, "samples", "current", "a.csv", False, 2, False): "",
        (9, "samples", "current", None, True, 2, False): "",
    }
    tests = conform(pl.DataFrame(list(rows), schema=columns, orient="row").with_row_index("test_id"), KNOWN_TEST)
    described = pl.DataFrame({"test_id": [6, 7, 8, 9], "location": ["A", "B", None, "B"]})
    flags = history.check(tests, {"samples": conform(described, schema_of("test_id") | KINDS["samples"].schema)})
    assert [" ".join(flags.filter(test_id=at)["code"]) for at in range(len(rows))] == list(rows.values())


def test_a_containers_mass_is_the_one_that_is_registered_now():
    readings = pl.DataFrame(
        {"test_id": [1, 2, 3, 4, 4], "container_id": list("ABBCA"), "tare_registered": [True, True, False, True, True]}
    ).with_columns(row_number=1, container_g=20.0, container_dry_g=30.0)
    register = pl.DataFrame({"container_id": list("ABC"), "container_g": [20.0, 21, 30], "test_id": 9})
    current, flags = history.with_current_tares(readings, register)
    assert current["container_g"].to_list() == [20, 21, 20]
    assert flags.select("test_id", "code").rows() == [(2, "tare_changed"), (4, "tare_changed"), (4, "no_result")]


def test_a_description_has_the_newest_of_each_batchs_values():
    tests = pl.DataFrame({"test_id": [1, 2, 3], "sample_key": 1, "batch_id": [1, 2, 1], "revision": [1, 2, 3]})
    said = pl.DataFrame(
        {"test_id": [1, 2, 3], "location": ["A", "B", "A"], "spec": ["S", None, None], "material": [None, "M", "N"]}
    )
    found = describe(conform(said, schema_of("test_id") | KINDS["samples"].schema), tests)
    assert found.select("location", "spec", "material").rows() == [("B", None, "N")]
