"""What is known of a sample beside its tests."""

from soillab.schemas.declaration import Declaration
from soillab.schemas.declaration.column import Column
from soillab.schemas.declaration.kind import Kind
from soillab.schemas.shared import common


def _text(name: str, help: str, labels: str = "", heading: str = "") -> Column:
    return Column(name, help, "text", per_test=True, labels=labels, heading=heading)


SAMPLES = Kind(
    "samples",
    "Sample register",
    "",
    (
        _text("location", "Borehole, pit or chainage", "borehole | hole id | hole | ?place ; id place"),
        Column(
            "depth_m",
            "Depth of the sample",
            low=-500,
            high=5000,
            per_test=True,
            labels="depth | ?top | ?depth bottom ; top borehole sampled statistic",
        ),
        _text("client_ref", "The client's reference", "client id", heading="Client's ref."),
        _text("sample_type", "Bulk, undisturbed, ...; `control` for a reference soil", "sampled type"),
        _text("material", "Stratum or source. Outliers are sought within it", "material | material type ; name"),
        _text("description", "Visual description", "soil type | ?soil"),
        Column("sampled_on", "Date of sampling", "date", per_test=True, labels="date sampled | sample date"),
        Column(
            "received_on",
            "Date on which the lab received it",
            "date",
            per_test=True,
            labels="=date received | ?received ; other sample natural",
        ),
        common.GS,
        Column("peat", "Yes if the soil is peat, by eye", "flag", per_test=True),
        _text("spec", "Name of the specification to meet", heading="Specification"),
        _text("ags_samp_top", "SAMP_TOP as an AGS file wrote it"),
        _text("ags_samp_id", "SAMP_ID as an AGS file wrote it"),
    ),
    needs=(),
    role="description",
    names="sample",
    is_everyday=True,
)

DECLARATION = Declaration(
    position=20,
    kinds=(SAMPLES,),
)
