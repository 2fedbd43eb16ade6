"""What the reader of trip logs and the reader of lane tables both know about fleets.

``column_names`` guesses a column's role from its name, ``placeholder_names`` recognises names that mean no
place, ``starting_fleet`` sizes a default fleet and spreads it over the locations, and ``waiting_rules``
rounds a wait or a notice to periods.
"""
