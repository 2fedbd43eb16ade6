"""Estimating a scenario from a log of trips. ``build`` runs these steps in order.

1. Read. ``log_files`` opens each file, and ``log`` turns it into arrays, with ``column_choice``,
``time_columns``, ``log_times``, ``durations``, ``count_tables`` and ``pay_by_distance``. ``unused_columns``
warns of what was left out. ``join_files`` and ``place_matching`` make one log of several files.

2. Filter. ``unusable_rows`` and ``placeholders`` drop bad rows, and ``row_tracker`` counts every drop.

3. Divide time. ``covered_days`` and ``covered_hours`` find what the log recorded, ``cycle`` sets the periods,
``holdout`` sets test days aside, and ``rounded_times`` makes up for coarse clocks.

4. Choose the ``locations``, from the log's places, a table of ``stations``, or clustered ``zones``.

5. Estimate. ``lane_medians`` gives ``travel_times`` (which ``long_trips`` caps) and ``lane_costs``. Then come
``recorded_days``, or ``demand_rates`` and a ``demand_model`` with the ``variation`` of the ``logged_days``,
and then ``fleet_size``. ``waiting`` turns a wait and a notice into periods.

6. Check. ``checking`` plays drawn and real days under a ``quick_policy``, and returns a ``demand_check``.

``import_options`` holds what the user may ask for, and ``result`` what is returned. Only those two and
``demand_check`` are loaded with the package, since most others need pandas.
"""
