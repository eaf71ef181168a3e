"""Certificates: what they say, how they are set, and whether they still hold."""
