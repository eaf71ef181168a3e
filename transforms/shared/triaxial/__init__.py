"""The steps of the triaxial test, from its readings to its envelopes."""
