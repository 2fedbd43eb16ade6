"""Min-cost flows: problem (7), its residual network, and the state-time network."""
