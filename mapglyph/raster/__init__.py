"""Opening scans, cutting them into tiles, and placing them on the earth."""
