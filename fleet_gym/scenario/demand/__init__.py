"""Where the loads come from.

``models`` has the demand models, and ``expected_loads`` their means. ``poisson_draws`` samples quickly, and
``checked_draws`` samples any model, with checks on a user's. ``sparse_path`` is the form in which an
episode's loads are kept.
"""
