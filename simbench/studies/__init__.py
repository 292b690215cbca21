"""Work that takes many runs: the regression check, sweeps, tuning and the benchmark."""
