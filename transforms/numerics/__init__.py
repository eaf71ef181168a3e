"""Rounding, fits and interpolation. They know no soil."""
