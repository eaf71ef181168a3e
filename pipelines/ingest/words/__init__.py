"""From the words of a label, in any language, to its concepts and its unit."""
