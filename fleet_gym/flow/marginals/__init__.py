"""Backward passes over an episode, which price one more vehicle, load or slot.

A small change to a period's problem moves its optimum along one shortest path of the ``residual_network``.
The path leaves at most one vehicle more and one fewer in the next state, whose cost is already known.

``vehicle_pass`` prices single vehicles (Φ), using ``shortest_path_trees``. ``pair_pass`` and ``pair_step``
price a vehicle in one place instead of another (Θ) and loads (Ψ), using ``any_pair_paths``.
``queue_envelope`` makes sampled slopes convex under a priority.
"""
