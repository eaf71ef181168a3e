"""The soil mechanics that several tests share."""
