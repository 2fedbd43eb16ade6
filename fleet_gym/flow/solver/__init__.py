"""The optimum of problem (7): a compiled solver, and OR-Tools as its reference."""
