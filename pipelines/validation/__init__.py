"""From typed readings to whole, valid tests."""
