"""The optimum of problem (7): a compiled solver, and OR-Tools as its reference.

``decide`` holds the entry points. ``solve`` is the algorithm, which works on a ``graph`` and improves it by
``augmenting_paths``. ``ortools_reference`` hands the same problem to OR-Tools.
"""
