"""Training agents, playing them on the same demand, and comparing their profits with upper bounds.

- ``compare`` and ``what_if`` are the entry points. ``comparison`` holds the result of the first.
- ``benchmark`` scores agents on one of the ``suites``. ``cells`` plays and resumes it, ``scores`` has its
  statistics, and ``benchmark_result`` its result.
- ``entrants`` turns the agents given into training runs, and ``fingerprints`` tells whether two are the same.
- ``agent`` says what an agent is, and builds and trains one. ``finding_agents`` finds one by name.
- ``trials`` chooses the test episodes, ``playing`` plays them, and ``seeding_agents`` makes that repeatable.
- ``days`` says what ``days=`` means, and ``returns`` prices bringing the vehicles back after an episode.
- ``coupling`` draws a change's loads so that they share as much as possible with the base's.
  ``equivalent_vehicles`` finds what a change is worth in vehicles.
- ``hindsight_bound`` and ``penalized_bound`` bound the profit that any policy can earn.
- ``parallel`` spreads work over cores, and ``compile_ahead`` spares worker processes from compiling.
"""
