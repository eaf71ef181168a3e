"""The three masses of a water content, where the labels leave it open which is which."""

from itertools import permutations

from soillab.pipelines.ingest.layout.table import Series
from soillab.pipelines.ingest.meaning.arithmetic import agree
from soillab.pipelines.ingest.meaning.patterns import MILD
from soillab.pipelines.ingest.meaning.reading import Reading, doubt, inferred
from soillab.pipelines.ingest.meaning.vocabulary import Vocabulary, accepted_columns

_TIN, _WET, _DRY = "container_g", "container_wet_g", "container_dry_g"
_NET = {_WET: "net_wet_soil_g", _DRY: "net_dry_soil_g"}
_MOST_CANDIDATES = 7
_ROUNDED = 0.012
_MOSTLY = 0.8
_OF_A_WEIGHING = MILD | {"mass", "container", "tare", "wet", "dry", "sample"}
_OF_A_WEIGHING |= {"before", "after", "total", "gross", "empty"}


def _gives_own_result(reading: Reading, tin: Series | None, wet: Series, dry: Series) -> bool | None:
    """Whether these masses give the sheet's own water content. None if it shows none."""
    own = reading.uses.get("water_content_pct") or reading.uses.get("own_mean_pct")
    if own is None or len({len(each.cells) for each in (own.series, wet, dry, tin or dry)}) > 1:
        return None
    ratio = (wet.numbers - dry.numbers) / (dry.numbers - tin.numbers if tin else dry.numbers)
    return agree(100 * ratio, own.series.numbers, _ROUNDED) or agree(ratio, own.series.numbers, _ROUNDED)


def _mostly_below(lighter: Series, heavier: Series) -> bool:
    if len(lighter.cells) != len(heavier.cells) and 1 not in (len(lighter.cells), len(heavier.cells)):
        return False
    below = (lighter.numbers < heavier.numbers).drop_nulls()
    return len(below) > 0 and below.sum() >= _MOSTLY * len(below)


def _with_or_without_tin(reading: Reading, words: Vocabulary) -> None:
    """Beside the mass of a tin, or its number, "wet" and "dry" most often include it."""
    uses = reading.uses
    if _WET in uses or _DRY in uses or not set(_NET.values()) <= set(uses):
        return
    wet, dry = (uses[name].series for name in _NET.values())
    concepts = words.label(wet).concepts | words.label(dry).concepts
    if uses.keys().isdisjoint((_TIN, "container_id")) or "net" in concepts:
        return
    tin = uses[_TIN].series if _TIN in uses else None
    if (tin and not _mostly_below(tin, dry)) or _gives_own_result(reading, None, wet, dry):
        return
    includes_tin = tin is not None or "soil" not in concepts
    is_proved = tin is not None and _gives_own_result(reading, tin, wet, dry)
    for name, net in _NET.items() if includes_tin else ():
        use = uses.pop(net)
        reading.give(name, use.series, "the sheet's own result" if is_proved else "its label", use.unit)
    if not is_proved and "total" not in concepts:
        message = (
            f"'{wet.shown}' and '{dry.shown}' do not say whether they include the container. They were taken "
            f"{'to' if includes_tin else 'not to'}. Say it in their labels, or answer once with `soillab learn`."
        )
        reading.remarks.append(doubt(message, "containers"))


def _by_weight(reading: Reading, words: Vocabulary) -> None:
    """Container < dry < wet. That settles labels such as m1, m2 and m3, or any that the sheet's own result proves."""
    uses, table = reading.uses, reading.table
    sure = {name: uses[name].series for name in (_TIN, _DRY, _WET) if name in uses and not uses[name].match.weak}
    vague = [uses[name].series for name in (_TIN, _DRY, _WET) if name in uses and name not in sure]
    if len(sure) == 3 or (not vague and {_WET, _DRY} <= reading.given):
        return
    spare = [each for each in table.series if not reading.uses_series(each) and each.is_numeric and not each.calculated]
    possible = [each for each in spare if words.label(each).concepts <= _OF_A_WEIGHING]
    weighings = [each for each in possible if words.label(each).is_mass and not words.label(each).unknown]
    open_names = [name for name in (_TIN, _DRY, _WET) if name not in sure]
    for candidates, needs_proof in (([*vague, *possible], True), ([*vague, *weighings], False)):
        if len(candidates) > _MOST_CANDIDATES or (not needs_proof and len(candidates) != len(open_names)):
            continue
        for chosen in permutations(candidates, len(open_names)):
            masses = sure | dict(zip(open_names, chosen, strict=True))
            tin, dry, wet = masses[_TIN], masses[_DRY], masses[_WET]
            is_ordered = _mostly_below(tin, dry) and _mostly_below(dry, wet)
            if is_ordered and (not needs_proof or _gives_own_result(reading, tin, wet, dry)):
                evidence = "the sheet's own result" if needs_proof else "its values"
                for name in open_names:
                    reading.give(name, masses[name], evidence, words.label(masses[name]).unit)
                if not needs_proof and len(open_names) > 1:
                    message = (
                        f"By their weights, '{tin.shown}' is the container, '{wet.shown}' wet and '{dry.shown}' dry."
                    )
                    reading.remarks.append(inferred(message, "containers"))
                return


def settle(reading: Reading, words: Vocabulary) -> None:
    if _WET in reading.kind.columns and _NET[_WET] in accepted_columns(reading.kind):
        _with_or_without_tin(reading, words)
        _by_weight(reading, words)
