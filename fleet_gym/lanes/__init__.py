"""Scenarios as a table of lanes and a table of sites. docs/tables.md has the columns. These load pandas."""
