"""Voila, set up to work offline, to be safe to share, and to end every kernel that it starts."""
