"""The scenarios that ship with Fleet Gym.

``freight`` generates freight networks of any size, ``bikes`` is a small bike system, ``five_region`` is a
published ride-hailing network, and ``truckload`` is a carrier whose loads wait and are booked ahead.
``data/loading.py`` gives them their names.
"""
