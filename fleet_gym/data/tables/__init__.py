"""Reading tables in the forms in which people save them. Nothing here knows about fleets.

1. ``formats.open_table`` opens a file, using ``unpacking`` for archives, ``text_encoding`` to decode text,
and ``header_row`` to skip titles. The cells are not yet interpreted.

2. ``cells`` reduces a column to its distinct values, so that each is parsed only once.

3. The values are read as names (``labels``), ``numbers``, lengths of time (``time_lengths``) or
``timestamps``. ``date_formats`` parses one date, and ``split_timestamps`` joins a date and a time that are in
separate columns.

Each step records its guesses in ``notes``, for the user to check.
"""
