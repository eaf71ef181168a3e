"""From cells to tables and labelled values. It asks which texts are labels, but knows nothing of any test."""
