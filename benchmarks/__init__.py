"""Seeded synthetic data, and the measurements of speed, memory, detection and crash safety."""
