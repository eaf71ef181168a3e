"""The classes, against published examples and a second, plain reading of the rules."""

from fractions import Fraction

import numpy as np
import polars as pl
import pytest

import soillab

NAMES = (
    "gravel_pct",
    "passing_2mm_pct",
    "passing_425um_pct",
    "fines_pct",
    "liquid_limit",
    "plastic_limit",
    "cu",
    "cc",
)


def classify(*values, settings=None, **more):
    row = dict(zip(NAMES, values, strict=False)) | more
    if row.get("plastic_limit") == "NP":
        row |= {"plastic_limit": None, "non_plastic": True}
    return soillab.classify(pl.DataFrame([row]), settings).row(0, named=True)


@pytest.mark.parametrize(
    ("values", "more", "symbol", "name", "group", "index"),
    [
        ((0, 100, 90, 49.6, 35, 15), {}, "CL", "Sandy lean clay", "A-6", 6),
        ((0, 100, 90, 49, 35, 15), {}, "SC", "Clayey sand", "A-6", 6),
        ((0, 100, 95, 80, 24, 20), {}, "CL-ML", "Silty clay with sand", "A-4", 2),
        ((0, 100, 95, 80, 120, 47), {}, "CH", "Fat clay with sand", "A-7-5", 68),
        ((0, 100, 95, 86, 70, 38), {}, "MH", "Elastic silt", "A-7-5", 33),
        ((30, 68, 62, 55, 60, 40), {}, "MH", "Gravelly elastic silt with sand", "A-7-5", 10),
        ((40, 50, 40, 20, 45, 20), {}, "SC", "Clayey sand with gravel", "A-2-7", 1),
        ((0, 100, 95, 80, None, "NP"), {}, "ML", "Silt with sand", "A-4", 0),
        ((0, 100, 90, 4, None, "NP", 2, 1), {}, "SP", "Poorly graded sand", "A-3", 0),
        (
            (60, 30, 15, 8, 22, 17, 40, 2),
            {},
            "GW-GC",
            "Well-graded gravel with silty clay and sand",
            "A-1-a",
            0,
        ),
        ((20, 60, 30, 3, None, None, 0.6 / 0.1, 1), {}, "SW", "Well-graded sand with gravel", None, None),
        ((0, 100, 100, 90, 45, 20), {"oven_dried_liquid_limit": 30}, "OL", "Organic clay", "A-7-6", 24),
        (
            (0, 90, 60, 30, 45, 40),
            {"oven_dried_liquid_limit": 30},
            "SM",
            "Silty sand with organic fines",
            "A-2-5",
            0,
        ),
        (
            (50, 40, 30, 20, 35, 15),
            {"cobbles_pct": 5},
            "GC",
            "Clayey gravel with sand and cobbles",
            "A-2-6",
            1,
        ),
        ((None,), {"peat": True}, "PT", "Peat", "A-8", None),
        ((None, 99, 95, 90, 35, 15), {}, "CL", "Lean clay", "A-6", 17),
    ],
)
def test_examples(values, more, symbol, name, group, index):
    found = classify(*values, **more)
    assert (found["uscs_symbol"], found["uscs_name"], found["aashto_group"], found["aashto_group_index"]) == (
        symbol,
        name,
        group,
        index,
    )


def test_capped_group_index():
    capped = soillab.Settings(classification={"group_index": "capped"})
    assert classify(0, 100, 95, 86, 70, 38, settings=capped)["aashto_group_index"] == 20
    assert classify(0, 100, 95, 80, None, "NP", settings=capped)["aashto_group_index"] == 8


def test_a_soil_with_no_class_says_what_it_lacks():
    assert (
        classify(0, 100, 90, 30)["unclassified_reason"]
        == "No USCS or AASHTO class: needs a liquid limit and a plastic limit (or NP)."
    )
    assert "sieve analysis" in classify(None, None, None, None, 40, 20)["unclassified_reason"]
    assert "D10 and D60" in classify(0, 100, 90, 3, None, "NP")["unclassified_reason"]


def test_borderline_classes():
    assert [classify(0, 100, 90, 51, 49, 20)[name] for name in ("uscs_borderline", "aashto_borderline")] == [
        "CH, SC",
        None,
    ]
    assert [classify(0, 100, 90, 80, 40, 20)[name] for name in ("uscs_borderline", "aashto_borderline")] == [
        None,
        "A-7-6",
    ]


def plain_uscs(gravel, fines, ll, pi, cu, cc):
    above = pi >= Fraction(73, 100) * (ll - 20)
    kind = "C" if above and pi > 7 else "CM" if above and pi >= 4 else "M"
    if fines >= 50:
        return ("CH" if above else "MH") if ll >= 50 else {"C": "CL", "CM": "CL-ML", "M": "ML"}[kind]
    main = "G" if gravel > 100 - gravel - fines else "S"
    graded = main + ("W" if cu >= {"G": 4, "S": 6}[main] and 1 <= cc <= 3 else "P")
    if fines <= 12:
        return graded if fines < 5 else f"{graded}-{main}{kind[0]}"
    return "-".join(main + letter for letter in kind)


def plain_aashto(p10, p40, fines, ll, pi):
    plasticity = "4567"[2 * (pi > 10) + (ll > 40)]
    groups = {
        "A-1-a": p10 <= 50 and p40 <= 30 and fines <= 15 and pi <= 6,
        "A-1-b": p40 <= 50 and fines <= 25 and pi <= 6,
        "A-3": p40 >= 51 and fines <= 10 and pi == 0,
        f"A-2-{plasticity}": fines <= 35,
        f"A-{plasticity}" + ("" if plasticity != "7" else "-5" if pi <= ll - 30 else "-6"): True,
    }
    return next(group for group, fits in groups.items() if fits)


def test_every_valid_soil_gets_one_class_in_each_system():
    random, count = np.random.default_rng(3), 20_000
    fines, p40, p10, p4 = np.sort(random.integers(0, 101, (4, count)), axis=0)
    ll = random.integers(15, 110, count)
    pi = (random.uniform(-0.1, 0.8, count) * ll).astype(int).clip(0)
    cu, cc = random.choice([2, 3.99, 4, 5.99, 6, 30], count), random.choice([0.5, 0.99, 1, 3, 3.01], count)
    found = soillab.classify(
        pl.DataFrame(dict(zip(NAMES, (100 - p4, p10, p40, fines, ll, ll - pi, cu, cc), strict=True)))
    )
    assert found["uscs_symbol"].to_list() == list(map(plain_uscs, 100 - p4, fines, ll.tolist(), pi.tolist(), cu, cc))
    assert found["aashto_group"].to_list() == list(map(plain_aashto, p10, p40, fines, ll, pi))
    assert found.select(pl.col("uscs_name", "aashto_group_index").count(), pl.col("unclassified_reason").count()).row(
        0
    ) == (count, count, 0)


def test_every_texture_has_exactly_one_class():
    grid = [(100 - silt / 2 - clay / 2, silt / 2, clay / 2) for clay in range(201) for silt in range(201 - clay)]
    sand, silt, clay = np.array(grid).T
    rules = {
        "sand": silt + 1.5 * clay < 15,
        "loamy sand": (silt + 1.5 * clay >= 15) & (silt + 2 * clay < 30),
        "sandy loam": (silt + 2 * clay >= 30)
        & (((clay >= 7) & (clay < 20) & (sand > 52)) | ((clay < 7) & (silt < 50))),
        "loam": (clay >= 7) & (clay < 27) & (silt >= 28) & (silt < 50) & (sand <= 52),
        "silt loam": ((silt >= 50) & (clay >= 12) & (clay < 27)) | ((silt >= 50) & (silt < 80) & (clay < 12)),
        "silt": (silt >= 80) & (clay < 12),
        "sandy clay loam": (clay >= 20) & (clay < 35) & (silt < 28) & (sand > 45),
        "clay loam": (clay >= 27) & (clay < 40) & (sand > 20) & (sand <= 45),
        "silty clay loam": (clay >= 27) & (clay < 40) & (sand <= 20),
        "sandy clay": (clay >= 35) & (sand > 45),
        "silty clay": (clay >= 40) & (silt >= 40),
        "clay": (clay >= 40) & (sand <= 45) & (silt < 40),
    }
    assert (sum(rules.values()) == 1).all()
    fractions = {"sand": sand, "silt": silt, "clay": clay}
    found = soillab.classify(
        pl.DataFrame(
            {f"usda_{name}_pct": x for name, x in fractions.items()}
            | {f"isss_{name}": x for name, x in fractions.items()}
        )
    )
    assert (found["usda_texture"].to_numpy() == np.select(list(rules.values()), list(rules), "")).all()
    assert ((found["cssc_texture"] == "heavy clay").to_numpy() == (clay > 60)).all()
    assert (found["isss_texture"].null_count(), found["isss_texture"].n_unique()) == (0, 12)
