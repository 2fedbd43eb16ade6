"""Policies that decide by the paper's problem (7), and the marginal costs of their decisions.

Problem (7) chooses one period's moves so as to minimise their cost plus the value functions of the next
state. It is a min-cost flow. T counts the periods, I the locations, M the modes, and K the longest trip's
periods. An *entry* (k, j) of the state counts the vehicles that reach j in k periods; flat, it is ``k * I +
j``. A *lane* (i, j, l) is a move from i to j in mode l, where 0 is empty; flat, it is ``(i * I + j) * M +
l``.

- ``policy`` and ``learner`` hold the exported classes, and ``agent_file`` their file format.
- ``value_functions`` has the functions' array forms, and ``function_store`` keeps those of one policy.
- ``network`` is the fixed part of (7), ``problem`` one period's part, and ``site_costs`` adds overflow and
  end values.
- ``solver`` solves (7), and ``marginals`` prices one more vehicle or load. ``compiled_policy`` calls both,
  and ``warm_up`` compiles the latter early.
- ``queue`` does both where loads wait or are booked, and ``kinds`` for kinds of vehicle. ``planners`` gives
  the three cases one interface.
- ``horizon`` plans many periods of known demand at once.
"""
