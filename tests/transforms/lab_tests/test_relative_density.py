from tests.helpers import flagged


def test_the_limits_of_relative_density():
    flagged(
        "relative_density",
        "min_dry_density_g_cm3,max_dry_density_g_cm3,dry_density_g_cm3",
        LOOSEST=("1.4,1.8,1.4", ""),
        DENSEST=("1.4,1.8,1.8", ""),
        LOOSER=("1.4,1.8,1.399", "relative_density_out_of_range"),
        DENSER=("1.4,1.8,1.801", "relative_density_out_of_range"),
        UNKNOWN=("1.4,1.8,", "reference_missing"),
    )
