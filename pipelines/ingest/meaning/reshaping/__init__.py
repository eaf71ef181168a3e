"""Tables of other shapes, turned into one row for each reading."""
