"""Finding, training and playing agents fairly; bounds on their profit; comparisons and what-if."""
