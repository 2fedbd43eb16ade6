"""Matplotlib plots of training, comparisons, sensitivities and fleets.

Every function draws on the axes ``ax``, or on a new figure if none are given, and returns the axes. Money is
shown as profit, so higher is better, although the paper's Φ and Ψ are changes in cost.

``policies`` plots agents, ``worth`` the value of one more vehicle or load, ``fleets`` a fleet and the search
for its size, ``charge`` an electric fleet's day, ``scores`` a benchmark, and ``paper`` the paper's two
figures. ``style`` holds their shared formatting.
"""

from .charge import plot_charge
from .fleets import plot_fleet, plot_sizing
from .policies import plot_comparison, plot_learning_curve, plot_value_functions
from .scores import plot_benchmark
from .worth import plot_phi, plot_phi_by_kind, plot_phi_map, plot_psi

__all__ = [
    "plot_benchmark",
    "plot_charge",
    "plot_comparison",
    "plot_fleet",
    "plot_learning_curve",
    "plot_phi",
    "plot_phi_by_kind",
    "plot_phi_map",
    "plot_psi",
    "plot_sizing",
    "plot_value_functions",
]
