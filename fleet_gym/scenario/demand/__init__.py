"""Demand models, their expected loads, and the sparse form in which a path of loads is kept."""
