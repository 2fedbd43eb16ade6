"""Where the loads come from.

``models`` has the basic demand models, ``varying`` the one whose days differ, and ``repeated`` that of
several days. ``expected_loads`` holds their means. ``poisson_draws`` and ``group_draws`` sample quickly, and
``checked_draws`` samples any model, with checks on a user's. ``sparse_path`` is the form in which an
episode's loads are kept.
"""
