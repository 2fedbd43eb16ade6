"""Scenarios as a table of lanes and a table of sites. docs/tables.md has the columns.

Every module but ``columns`` and ``options`` loads pandas.
"""
