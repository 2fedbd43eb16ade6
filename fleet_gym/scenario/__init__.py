"""The problem as data: the Scenario class, its rules, its demand models and the built-in scenarios.

- ``scenario`` has the class, and ``fields`` its constructor and properties.
- ``arguments``, ``rules`` and ``queue_rules`` check what users give, and ``cost_scale`` the costs' range.
- ``kinds`` and ``battery`` describe mixed and electric fleets. ``kind_tables`` fits them to a scenario, and
  ``charging_mode`` gives it a battery's last mode.
- ``kernel_arrays`` is the form that compiled code reads, and ``file_format`` the form that is saved.
- ``same_network`` says whether an agent for one scenario can play another.
- ``demand/`` has the demand models, and ``built_in/`` the scenarios that ship with the library.
"""
