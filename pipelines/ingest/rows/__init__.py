"""From a table whose meaning is known to typed rows of readings."""
