"""Reading a folder of sheets, and searching what was read."""
