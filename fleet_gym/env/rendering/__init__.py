"""Showing an environment as text or as a map.

``frame`` holds what is shown and writes it as text, ``map_positions`` places the locations, and ``viewer``
draws the map.
"""
