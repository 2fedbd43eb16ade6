"""General tools that know nothing of fleets: errors, checked arrays, seeds, compiling, workers and files."""
