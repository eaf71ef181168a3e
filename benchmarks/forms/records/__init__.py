"""One function for each kind of form. It makes the readings of a well-run test, and works out their results."""
