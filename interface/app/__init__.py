"""The lab's work in a browser: a thin layer over the functions that the commands call. Not a public interface."""
