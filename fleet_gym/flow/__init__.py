"""Policies that solve problem (7), and the three kinds of min-cost flow work behind them."""
