"""The state-time network: a whole horizon of known, possibly fractional, demand as one min-cost flow."""
