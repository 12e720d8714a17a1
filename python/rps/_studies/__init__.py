"""Runs that keep statistics and no paths."""
