"""Placing a sheet on the earth, and linking its labels to places."""
