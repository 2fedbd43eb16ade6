"""Shortest-path trees in a solution's residual network, and the backward passes over them."""
