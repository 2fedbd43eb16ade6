"""How an episode's cost changes with one more vehicle (Φ), one more load (Ψ) or a relocated vehicle (Θ).

- ``wrapper`` analyses one episode, and ``result`` holds the answer. ``quantities`` names its arrays.
- ``exact`` computes it from one rollout of a FlowPolicy, with ``replay`` for the value of a dock.
  With a queue or kinds of vehicle, ``replayed_entries`` finds every value by replay.
  ``resimulation`` computes it for any other agent, by playing the episode again.
- ``average`` averages over episodes. ``prices`` and ``rankings`` draw conclusions from the averages.
- ``chosen_periods`` stores arrays that were computed for some periods only, and ``dataframes`` makes tables.
"""
