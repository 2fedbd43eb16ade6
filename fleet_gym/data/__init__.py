"""Reading scenarios from files, and writing them as tables.

- ``loading`` finds a scenario by its built-in name or its path. It passes RL4AMOD's JSON files to
  ``city_files``, and those of electric taxis to ``electric_files``. Both read them with ``json_records``.
- ``importing`` has the public functions for a user's tables. They call ``trips`` for a log with one row a
  trip, and ``lanes`` for tables with one row a lane or site.
- ``tables`` opens a file and reads its cells, and ``common`` holds what else those two readers share. Neither
  reader imports the other.
"""
