"""Problem (7) where loads wait or are booked. It stays one flow, with two changes.

``load_worth`` adds to the cost of carrying a load what it would be worth if left. ``shortages`` counts the
loads that are known to lack a vehicle, by which the value functions are shifted. ``planning`` poses and
solves the problem, ``sampling`` is its backward pass, and ``queued_policy`` calls both from Python.
"""
