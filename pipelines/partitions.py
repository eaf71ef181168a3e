"""The stages that need no database, and so can run on any worker: read, validate and calculate.

Samples are partitioned by a hash of their id, so that all that a batch says of one id is in one
partition, whichever files it stands in.
"""

from pathlib import Path

from polars import col

from soillab.pipelines.ingest.files import File
from soillab.pipelines.ingest.harvest import BOOKKEEPING, combined
from soillab.pipelines.ingest.reading import read_files
from soillab.pipelines.parcels import Parcel, pack, unpack
from soillab.pipelines.validation.validate import validate
from soillab.schemas.kinds import REGISTERS
from soillab.schemas.settings import Settings
from soillab.transforms import engine
from soillab.transforms.maths import without_noise


def read_lot(lot: list[File], settings: Settings, partitions: int, scratch: Path | None) -> list[Parcel]:
    """The lot's registers and bookkeeping, followed by its share of each partition."""
    tables = read_files(lot, settings.ingest)
    of_register = col("kind").is_in(REGISTERS)
    common = {name: tables.pop(name) for name in (*BOOKKEEPING, *REGISTERS) if name in tables}
    common["problems"], tables["problems"] = (
        tables["problems"].filter(of_register),
        tables["problems"].filter(~of_register),
    )
    shares = [tables]
    if partitions > 1:
        split = {
            name: frame.with_columns(share=col("sample_id").hash() % partitions).partition_by(
                "share", as_dict=True, include_key=False
            )
            for name, frame in tables.items()
        }
        shares = [
            {name: parts.get((share,), tables[name].clear()) for name, parts in split.items()}
            for share in range(partitions)
        ]
    return [pack(part, scratch) for part in (common, *shares)]


def validate_partition(
    shares: list[Parcel], common: Parcel, settings: Settings, project: str | None, scratch: Path | None
) -> Parcel:
    """`common` has the batch's bookkeeping, and the register of `containers` if there is one."""
    bookkeeping = unpack(common)
    containers = bookkeeping.pop("containers", None)
    harvest = combined([unpack(share) for share in shares]) | bookkeeping
    return pack(validate(harvest, settings, project, containers), scratch)


def calculate_partition(inputs: Parcel, settings: Settings, scratch: Path | None) -> Parcel:
    """The results of the samples in `inputs["samples_to_store"]`. Any others are only their context."""
    readings = unpack(inputs)
    samples, tests = readings.pop("samples_to_store"), readings.pop("tests")
    results = engine.calculate(tests, readings, settings) if tests.height else {}
    wanted = tests.select("sample_key", "test_id").filter(col("sample_key").is_in(samples["sample_key"].implode()))
    if wanted.height < tests.height:
        results = {
            name: frame.filter(col(key).is_in(wanted[key].implode()))
            for name, frame in results.items()
            for key in ["test_id" if "test_id" in frame else "sample_key"]
        }
    return pack({name: without_noise(frame) for name, frame in results.items()} | {"samples": samples}, scratch)
