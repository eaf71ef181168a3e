"""Sheets that the tests of sedimentation share."""

HEAD = "sample_id,hydrometer,dry_soil_g,gs,zero_correction,blank_reading,elapsed_min,reading,temperature_c"

RHO, ETA = 0.99821, 0.01002


def finer(found, sample):
    return found.rows("hydrometer_points", sample)["finer_pct"].to_list()
