"""The flows, and every edge where soillab reads or writes."""
