import hashlib

import numpy as np
import polars as pl

from soillab.pipelines.validation import fingerprint


def test_a_fingerprint_is_splitmix_of_a_cells_bits_and_its_columns_name():
    def of_text(text):
        return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), "little")

    def mixed(bits):
        bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        bits = (bits ^ bits >> 27) * 0x94D049BB133111EB % 2**64
        return bits ^ bits >> 31

    rows = pl.DataFrame({"mass": [1.5, None, 0.0], "tin": ["A", "A", None]})
    tin, mass = mixed(of_text("A") ^ of_text("tin")), of_text("mass")
    expected = [(mixed(0x3FF8000000000000 ^ mass) + tin) % 2**64, tin, mixed(mass)]
    hashes = fingerprint.row_hashes(rows, rows.columns)
    assert hashes.tolist() == expected
    assert fingerprint.combined(hashes, np.array([0]))[0] == sum(map(mixed, expected)) % 2**64
