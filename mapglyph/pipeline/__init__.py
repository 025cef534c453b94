"""Reading a sheet: the two routes, merging, repair, linking and batches."""
