"""Files on disk: atomic writes, encodings, delimited text and versioned SQLite."""
