"""Checking and correcting labels in a browser."""
