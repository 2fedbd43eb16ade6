"""Showing an environment as text or as a map."""
