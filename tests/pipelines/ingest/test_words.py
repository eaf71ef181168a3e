"""Labels are understood by their concepts, in every language."""

from collections import defaultdict

import pytest

from soillab.pipelines.ingest.meaning.vocabulary import accepted_columns, columns_named
from soillab.pipelines.ingest.words import lexicon
from soillab.pipelines.ingest.words.labels import label_of
from soillab.schemas.kinds import KINDS
from tests.helpers import printed, read

CONCEPTS = {
    each for language, key, _ in lexicon.entries("words") if language in ("en", "symbols") for each in key.split()
}


def best_columns(label, kind):
    matches = columns_named(label).get(kind, ())
    return {each.column.name for each in matches if each.score == max(other.score for other in matches)}


@pytest.mark.parametrize(
    "label",
    [
        "Wt. of can & moist sample, gm",
        "TinWetMass",
        "tin.plus.wet.soil",
        "Tin + FW (g)",
        "Peso de la cápsula + suelo húmedo (gr)",
        "Solo úmido + tara (g)",
        "Poids total humide + tare",
        "Feuchte Probe + Behälter [g]",
        "Масса влажного грунта с бюксом m1, г",
        "وزن ظرف + خاک مرطوب",
        "Tops + märg pinnas, g",
    ],
)
def test_one_column_in_many_wordings(label):
    assert best_columns(label, "water_content") == {"container_wet_g"}


@pytest.mark.parametrize(
    ("label", "unit"),
    [
        ("sieve_in", "in"),
        ("Diameter in", "in"),
        ("Mass in g", "g"),
        ("Масса бюкса m, г", "g"),
        ("Poids sec", None),
        ("time of day", None),
        ("Volume (cu ft)", "ft³"),
    ],
)
def test_the_unit_of_a_label(label, unit):
    found = label_of(label).unit
    assert (found and found.symbol) == unit


@pytest.mark.parametrize(
    ("label", "size"), [("% passing No. 200", 0.075), ("-200 (%)", 0.075), ('3/8" retained', 9.5), ("X850um", 0.85)]
)
def test_the_sieve_in_a_label(label, size):
    assert label_of(label).size_mm == size


@pytest.mark.parametrize("label", ["Bulk density", "Wet density", "Max dry density", "Volumetric water content"])
def test_another_quantity_is_no_match(label):
    assert best_columns(label, "compaction").isdisjoint({"dry_density_g_cm3", "water_content_pct"})


def test_every_header_of_the_first_release_still_names_its_column():
    lost = [
        (kind, header)
        for kind, header, column in printed("released_headers").rows()
        if column not in {each.column.name for each in columns_named(header).get(kind, ())}
    ]
    assert lost == []


def test_a_word_means_one_thing_and_only_known_concepts():
    meanings = defaultdict(set)
    for _, key, phrase in lexicon.entries("words"):
        meanings[lexicon.folded(phrase)].add(frozenset(key.split()))
    assert {phrase: keys for phrase, keys in meanings.items() if len(keys) > 1} == {}
    assert {concept for keys in meanings.values() for key in keys for concept in key} == CONCEPTS


def test_the_declarations_use_only_known_concepts():
    for kind in KINDS.values():
        patterns = [kind.names, kind.harmless, kind.foreign, *(each.labels for each in accepted_columns(kind).values())]
        used = set(" ".join(patterns).translate(str.maketrans("|;?!=", "     ")).split())
        assert used - CONCEPTS <= {"sized"}, kind.name


def test_a_language_is_one_file(tmp_path, monkeypatch):
    def forget():
        for function in vars(lexicon).values():
            getattr(function, "cache_clear", lambda: None)()

    for path in lexicon.FOLDER.glob("*.toml"):
        (tmp_path / path.name).write_bytes(path.read_bytes())
    words = 'sample = "näyte"\ncontainer = "astia"\nwet = "märkä"\ndry = "kuivattu"\nmoisture = "vesipitoisuus"'
    (tmp_path / "fi.toml").write_text(f"[words]\n{words}", encoding="utf-8")
    sheet = tmp_path / "vesipitoisuus.csv"
    sheet.write_text("Näyte,Astia (g),Astia + märkä (g),Astia + kuivattu (g)\nA,20,32,30", encoding="utf-8")
    monkeypatch.setattr(lexicon, "FOLDER", tmp_path)
    forget()
    try:
        tin = {"sample_id": "A", "container_g": 20, "container_wet_g": 32, "container_dry_g": 30}
        assert read(sheet) == ({"water_content": [tin]}, [])
    finally:
        forget()
