"""Reading and writing a scenario as tables of lanes, sites and kinds. docs/tables.md has the columns.

``layouts`` defines every column, and ``import_options`` what else the user may ask for. Only those two are
loaded with the package, since the others need pandas. ``build`` runs these steps in order.

1. ``open_tables`` reads each file into a ``RoleTable`` (``role_table``). ``column_choice`` and
``heading_matching`` find its columns, and ``matrix`` turns an origin-destination matrix into rows.

2. ``place_names`` matches the places of the two tables.

3. ``units`` converts counts and times to periods, and ``reshaping`` leaves one row for each lane.

4. ``lane_arrays``, ``queue_columns`` and ``site_arrays`` turn the rows into the Scenario's arguments.

5. ``with_kinds`` gives that scenario its kinds (``kind_arrays``, ``type_lists``) or its battery
(``battery_arrays``), and ``kind_sites`` places them. ``kind_layouts`` adds their columns to the other tables.

In the other direction, ``export`` and ``export_kinds`` make the tables, and ``short_form`` blanks their
repeated values.
"""
