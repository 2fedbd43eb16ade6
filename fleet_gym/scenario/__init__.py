"""The problem as data: the Scenario class, its rules, its demand models and the built-in scenarios."""
