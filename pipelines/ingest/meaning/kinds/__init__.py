"""Which kinds of test a table holds."""
