"""The constructions of the oedometer test."""
