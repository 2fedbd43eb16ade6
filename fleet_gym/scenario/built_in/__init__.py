"""The scenarios that ship with Fleet Gym.

``freight`` generates freight networks of any size, ``bikes`` is a small bike system, and ``five_region`` is a
published ride-hailing network. ``data/loading.py`` gives them their names.
"""
