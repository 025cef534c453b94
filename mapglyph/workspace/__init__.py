"""A folder of scans in the browser: adding, reading, searching, reviewing and downloading."""
