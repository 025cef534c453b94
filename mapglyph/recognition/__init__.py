"""The networks at work: detector, glyph CNN and word reader."""
