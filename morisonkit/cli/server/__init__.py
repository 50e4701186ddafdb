"""Voila, set up to work offline, to be safe to share, and to leave no kernel behind."""
