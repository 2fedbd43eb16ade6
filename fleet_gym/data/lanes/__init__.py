"""Reading and writing a scenario as a table of lanes and a table of sites. docs/tables.md has the columns.

``layouts`` defines every column, and ``import_options`` what else the user may ask for. Only those two are
loaded with the package, since the others need pandas. ``build`` runs these steps in order.

1. ``open_tables`` reads each file into a ``RoleTable`` (``role_table``). ``column_choice`` and
``heading_matching`` find its columns, and ``matrix`` turns an origin-destination matrix into rows.

2. ``place_names`` matches the places of the two tables.

3. ``units`` converts counts and times to periods, and ``reshaping`` leaves one row for each lane.

4. ``lane_arrays``, ``queue_columns`` and ``site_arrays`` turn the rows into the Scenario's arguments.

In the other direction, ``export`` makes the two tables, and ``short_form`` blanks their repeated values.
"""
