"""Saved fits: one file of JSON and plain arrays."""
