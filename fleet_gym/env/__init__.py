"""Everything that happens in a period, the Gymnasium environments, and recorded episodes.

- One period: ``dynamics`` plays it, by way of ``priority`` (loads that are served by rule), ``repair``
  (making the action feasible) and ``ledger`` (moving the vehicles and counting the money).
  ``location_ledger`` splits that money among the locations. ``orders`` fixes first come's order.
- Loads that wait or are booked: ``queue`` keeps them, ``shown_queue`` puts them in observations, and
  ``expiring_loads`` counts those whose time is up.
- Kinds of vehicle, and batteries: ``shared_loads`` plays a period of such a fleet.
- One environment: ``fleet_env`` is the Gymnasium interface to a ``simulation``. It uses ``observations``,
  ``action_space``, ``action_bounds``, ``reset_options`` and ``rendering/``.
- Many at once: ``vector_env``, with its ``batch_kernels`` and ``batch_queues``.
- Changing the scenario between episodes: ``scenario_holder`` and ``scenario_wrapper``.
- Copies to plan with: ``forks`` and ``redrawn_future``.
- Recording: ``rollout`` lets an agent play, a ``recorder`` makes a ``sparse_record`` of the steps, and
  ``episode`` is what users see of that. ``replayed_record`` checks one that comes from outside.
"""
