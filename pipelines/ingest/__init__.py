"""From files to typed, validated readings."""
