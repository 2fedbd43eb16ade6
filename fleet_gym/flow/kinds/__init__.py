"""Problem (7) for kinds of vehicle that share loads, where it is no longer one flow.

Two flows decide it. The first, in ``assignment``, shares each lane's loads among the kinds. The second is the
one-kind problem on the positions, in which each kind has the loads that it was given. ``planning`` alternates
them, ``sampling`` takes a learner's slopes from the first, and ``kind_planner`` calls both.
"""
