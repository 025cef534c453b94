"""Synthetic data, networks and trainers. Only this package imports torch."""
