"""The paper's problem (7): value functions, the solver, marginal costs, and the base class for learners."""
