"""Limits that the command line shows without importing the code that enforces them."""

MAX_PIXELS = 2_000_000_000
