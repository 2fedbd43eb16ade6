"""Small, flat spaces for standard reinforcement-learning libraries."""
