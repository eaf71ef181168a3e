"""The columns, rules and settings that several kinds share."""
