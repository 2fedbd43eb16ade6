"""How work runs: compiling, workers, signals and progress bars."""
