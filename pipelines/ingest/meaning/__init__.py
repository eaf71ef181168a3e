"""From labels and values to the kind of test, its columns, their units and the sample."""
