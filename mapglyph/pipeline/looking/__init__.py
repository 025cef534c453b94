"""Looking at lines: a cheap first look at all of them, and further ones where there is doubt."""
