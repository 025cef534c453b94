"""Transcribed real maps as training samples: a corpus, or a user's own corrections."""
