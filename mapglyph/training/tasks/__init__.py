"""For each network: its samples, its loss and its validation."""
