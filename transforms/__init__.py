"""The calculations: pure functions from Polars frames to Polars frames."""
