"""Backward passes over an episode, which price one more vehicle, load or slot."""
