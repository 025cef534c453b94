"""Synthetic lettering and maps with exact truth. Nothing here needs torch."""
