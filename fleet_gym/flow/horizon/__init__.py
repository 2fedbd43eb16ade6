"""Planning over many periods of known demand as one min-cost flow, for bounds and baselines.

``state_time_network`` builds the flow problem. ``optimal_flow`` solves it with ``network_simplex``, for
bounds and sizing. ``look_ahead`` solves a short window with OR-Tools, for the rolling-horizon agent.

Loads that wait make it a linear program: ``waiting_network`` builds it, ``linear_program`` solves it with
OR-Tools, and ``queue_look_ahead`` plans a window over waiting, booked and expected loads.

Kinds of vehicle do too. Both programs are a ``shared_flow``. ``kind_network`` builds this one, and ``prices``
bounds and nearly solves it where OR-Tools would be slow. ``kind_look_ahead`` plans a window by prices, and
``kind_mix`` chooses the fleet.
"""
