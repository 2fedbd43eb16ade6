"""The benchmark's suites. ``NAME.json`` defines one, and never changes; a change is a new name.

``definition`` reads those files. ``results/NAME.json`` holds the built-in agents' profits, which
``python -m fleet_gym.evaluation.suites NAME`` writes anew.
"""
