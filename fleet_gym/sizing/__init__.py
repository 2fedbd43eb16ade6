"""Choosing how many vehicles to have, and where they start.

- ``size`` finds the most profitable fleet, and ``service`` the smallest that serves a share of the loads.
- ``search`` has the searches that both use. ``gains`` estimates what adding, removing or relocating one
  vehicle gains, and ``fleet_tester`` trains and plays an agent for each fleet that is tried.
- ``places`` has the flat form in which searches keep fleets, leases and room.
- ``deterministic`` finds the best fleet for the mean demand, as a starting point and a benchmark.
- ``plan`` judges the chosen fleet on fresh episodes, and holds the result. ``free_return`` tests whether
  that result rests on the vehicles going home for free.
- ``paper_experiments`` repeats the paper's two experiments.
"""
