from soillab.schemas.sieves import parse_sieve


def test_sieve_spellings():
    sizes = {
        4.75: ["No. 4", "#4", "no4", "N° 4", "4.76", "4,75 mm", "4 mesh", "No. 4 (4.75 mm)"],
        0.075: ["#200", "0.074", "75 µm", "75um", "75 microns"],
        9.5: ["3/8 in", '3/8"', "⅜ in", "3/8"],
        37.5: ["1 1/2 in", "1½ in", '1-1/2"', "1.5 inch"],
        0.063: ["0.063"],
        0.0: ["pan", "PAN", "Receiver", "<0.075"],
        None: ["No. 13", "sieve", "1/0", "No. 4 (2 mm)"],
    }
    assert {text: parse_sieve(text) for texts in sizes.values() for text in texts} == {
        text: size for size, texts in sizes.items() for text in texts
    }
