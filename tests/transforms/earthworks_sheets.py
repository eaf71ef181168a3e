"""Sheets that the tests of compaction and field density share."""

HEAD = (
    "sample_id,test_no,effort,water_content_pct,dry_density_g_cm3,gs,oversize_pct,oversize_gs,"
    "oversize_water_content_pct"
)

RHO = 0.9982067


def curve(sample, top=1.7, test_no=1, effort="standard", oversize=",,", gs=2.7):
    return " / ".join(
        f"{sample},{test_no},{effort},{w},{top - 0.004 * (w - 15) ** 2},{gs},{oversize}" for w in (11, 13, 15, 17, 19)
    )
