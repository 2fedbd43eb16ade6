"""Small, flat observations and actions, for standard reinforcement-learning libraries.

- ``wrappers`` has the wrappers. They use ``features`` for observations and ``decoders`` for actions.
- ``idle_moves`` sets up how shares place idle vehicles, and ``charging`` reads them for a battery.
- ``graph_wrapper`` shows observations as graphs, made by ``graph_features`` on the edges of ``graph_edges``.
- ``queue_features`` adds waiting and booked loads to both kinds of features, and ``kind_features`` adds
  kinds of vehicle and charge.
- ``expert`` turns an agent's decision into a wrapped action.
- ``registration`` gives Gymnasium the environment ids, with help from ``gymnasium_hooks``.
- ``vector_env`` steps a batch of wrapped environments as arrays, and ``unbatching`` splits one up.
- ``policy_agent`` makes an agent of a trained policy. It learns what the wrappers did from ``translation``
  and ``sb3_normalization``. Wrappers from elsewhere are sorted by ``wrapper_kinds``, copied by
  ``wrapper_copies``, checked by ``wrapper_trial`` and applied by ``wrapper_chain``.
- ``multi_agent`` makes the environment of ``pettingzoo_env``, which alone imports PettingZoo. What its agents
  see is in ``local_features``, and what they do in ``local_actions``.
- ``scenario_sampler`` draws a scenario for each episode.
- ``sb3_vec_env`` builds a batch for Stable-Baselines3, which ``sb3_batch`` steps.
"""
