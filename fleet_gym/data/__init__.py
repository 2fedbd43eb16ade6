"""Scenarios from files: saved scenarios, city files, trip logs and lane tables."""
