"""Reading Chinese and Japanese, whose characters the glyph CNN names one square at a time."""
