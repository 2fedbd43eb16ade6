"""Plots, in profit terms. Each takes optional Matplotlib axes ``ax``, and returns the axes."""

from .fleets import plot_fleet, plot_sizing
from .policies import plot_comparison, plot_learning_curve, plot_value_functions
from .worth import plot_phi, plot_phi_map, plot_psi

__all__ = [
    "plot_comparison",
    "plot_fleet",
    "plot_learning_curve",
    "plot_phi",
    "plot_phi_map",
    "plot_psi",
    "plot_sizing",
    "plot_value_functions",
]
