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


def plain_name(symbol, gravel, fines, above, pi):
    sand = 100 - gravel - fines
    more, less = ("gravel", "sand") if gravel > sand else ("sand", "gravel")
    extras = [less] if min(gravel, sand) >= 15 else []
    if fines >= 50:
        base = {"CL": "lean clay", "CH": "fat clay", "ML": "silt", "MH": "elastic silt", "CL-ML": "silty clay"}[symbol]
        if 100 - fines >= 30:
            base = f"{'gravelly' if more == 'gravel' else 'sandy'} {base}"
        else:
            extras = [more] if 100 - fines >= 15 else []
    elif fines > 12:
        base = f"{'silty, clayey' if '-' in symbol else 'clayey' if symbol[1] == 'C' else 'silty'} {more}"
    else:
        base = f"{'well-graded' if symbol[1] == 'W' else 'poorly graded'} {more}"
        if fines >= 5:
            extras.insert(0, "silt" if not above or pi < 4 else "silty clay" if pi <= 7 else "clay")
    return (f"{base} with {' and '.join(extras)}" if extras else base).capitalize()


def plain_index(group, fines, ll, pi, is_capped):
    terms = [fines - 35, fines - 15, ll - 40, pi - 10]
    a, b, c, d = np.clip(terms, 0, [40, 40, 20, 20]).tolist() if is_capped else terms
    first, second = a * (Fraction(1, 5) + Fraction(c, 200)), Fraction(b * d, 100)
    index = second if group in ("A-2-6", "A-2-7") else first + second if fines > 35 else 0
    return int(max(index, 0) + Fraction(1, 2))


@pytest.mark.parametrize("form", ["m145", "capped"])
def test_names_and_group_indexes_follow_a_plain_reading_of_the_rules(form):
    random, count = np.random.default_rng(12), 8000
    fines, p40, p10, p4 = np.sort(random.integers(0, 101, (4, count)), axis=0)
    fines = np.where(np.arange(count) % 2, fines, p40)
    ll = random.integers(15, 110, count)
    pi = (random.uniform(0, 0.8, count) * ll).astype(int)
    soils = pl.DataFrame(dict(zip(NAMES, (100 - p4, p10, p40, fines, ll, ll - pi, 7, 2), strict=True)))
    found = soillab.classify(soils, soillab.Settings(classification={"group_index": form}))
    numbers = [each.tolist() for each in (fines, ll, pi)]
    names = map(plain_name, found["uscs_symbol"], 100 - p4, fines, 100 * pi >= 73 * (ll - 20), pi)
    assert found["uscs_name"].to_list() == list(names)
    indexes = map(plain_index, found["aashto_group"], *numbers, [form == "capped"] * count)
    assert found["aashto_group_index"].to_list() == list(indexes)


def test_borderline_classes_are_those_of_one_test_moved_by_its_repeatability():
    random, count = np.random.default_rng(13), 1500
    fines, p40, p10, p4 = np.sort(
        random.integers(0, 101, (4, count)) * random.integers(0, 9, (4, count)).clip(0, 1), axis=0
    )
    ll = random.integers(18, 60, count)
    pi = (random.uniform(-0.1, 0.6, count) * ll).astype(int).clip(0)
    cu, cc = random.choice([3.7, 4.4, 5.5, 6.6, 9], count), random.choice([0.85, 0.95, 1.1, 2, 2.8, 3.3], count)
    found = soillab.classify(
        pl.DataFrame(dict(zip(NAMES, (100 - p4, p10, p40, fines, ll, ll - pi, cu, cc), strict=True)))
    )

    def classes(passing, ll, pi, cu, cc):
        p4, p10, p40, fines = np.clip(passing, 0, 100)
        return plain_uscs(100 - p4, fines, ll, pi, cu, cc), plain_aashto(p10, p40, fines, ll, pi)

    for at, row in enumerate(found.select("uscs_borderline", "aashto_borderline").rows()):
        soil = [np.array([p4[at], p10[at], p40[at], fines[at]]), int(ll[at]), int(pi[at]), cu[at], cc[at]]
        passing, liquid, index, *grading = soil
        moved = []
        for step in (-2, 2):
            other = max(index + step, 1) if index else 0
            moved += [
                classes(passing + step, *soil[1:]),
                classes(*soil[:3], *(each * (1 + step / 20) for each in grading)),
                classes(passing, liquid + step, other, *grading),
                classes(passing, liquid, other, *grading),
            ]
        others = [set(each) - {own} for each, own in zip(zip(*moved, strict=True), classes(*soil), strict=True)]
        assert row == tuple(", ".join(sorted(each)) or None for each in others)


def test_rounding_and_the_limits_of_organic_soils_and_cobbles():
    def symbol(*values, **more):
        return classify(*values, **more)["uscs_symbol"]

    assert [symbol(0, 100, 100, 90, 40, 20, oven_dried_liquid_limit=dried) for dried in (29.9, 30)] == ["OL", "CL"]
    assert [symbol(0, 100, 100, 90, ll, 40, oven_dried_liquid_limit=30) for ll in (49, 50)] == ["OL", "OH"]
    assert classify(0, 100, 100, 90, 50, 40, oven_dried_liquid_limit=30)["uscs_name"] == "Organic silt"
    assert (
        classify(0, 90, 60, 12, 45, 40, 2, 1, oven_dried_liquid_limit=30)["uscs_name"] == "Poorly graded sand with silt"
    )
    assert [symbol(0, 90, 40, 2, None, None, cu, 1) for cu in (5.994, 5.995)] == ["SP", "SW"]
    assert [symbol(0, 90, 40, 2, None, None, 7, cc) for cc in (0.994, 0.995)] == ["SP", "SW"]
    assert symbol(0, 100, 90, 49.6, 35, 15, settings=soillab.Settings(classification={"round_passing": False})) == "SC"
    assert [classify(0, 100, 100, 90, 40, 20, cobbles_pct=share)["uscs_name"] for share in (0, 0.1)] == [
        "Lean clay",
        "Lean clay with cobbles",
    ]


def test_a_sieve_that_was_not_measured_lies_between_its_neighbours():
    def group(*passing):
        return classify(*passing, None, "NP")["aashto_group"]

    assert [group(0, 60, None, 8), group(0, 30, None, 8), group(70, None, None, 8), group(69, None, None, 8)] == [
        None,
        "A-1-a",
        "A-1-a",
        None,
    ]
    assert [group(50, None, 20, 8), group(49, None, 20, 8), group(0, None, 51, 8)] == ["A-1-a", None, "A-3"]
    reasons = [
        classify(*values, None, "NP", 2, 1)["unclassified_reason"] for values in ((0, 60, None, 25), (None, 60, 55, 12))
    ]
    assert reasons == [
        "No AASHTO class: needs the sieves of 2 and 0.425 mm.",
        "No group name: needs a coarser sieve on top.",
    ]
    assert (
        classify(0, 100, 90, 13, 30, None)["unclassified_reason"]
        == "No USCS or AASHTO class: needs a plastic limit (or NP)."
    )
    assert "D10" in classify(0, 100, 90, 12, 30, 20)["unclassified_reason"]


def test_isss_classes_follow_a_plain_reading_of_the_rules():
    def plain(sand, silt, clay):
        if clay >= 45:
            return "heavy clay"
        if clay >= 25:
            return "sandy clay" if sand >= 55 else "silty clay" if silt >= 45 else "light clay"
        if clay >= 15:
            return "sandy clay loam" if silt < 20 else "silty clay loam" if silt >= 45 else "clay loam"
        if sand >= 65:
            return "sand" if silt + 3 * clay < 15 else "loamy sand" if sand >= 85 else "sandy loam"
        return "silt loam" if silt >= 45 else "loam"

    grid = [(100.0 - silt - clay, silt, clay) for clay in range(101) for silt in range(101 - clay)]
    found = soillab.classify(pl.DataFrame(grid, schema=["isss_sand", "isss_silt", "isss_clay"], orient="row"))
    assert found["isss_texture"].to_list() == [plain(*soil) for soil in grid]
