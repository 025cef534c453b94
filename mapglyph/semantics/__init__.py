"""What each label names, and which symbol it belongs to."""
