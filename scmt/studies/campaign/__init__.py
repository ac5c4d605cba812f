"""Many varied runs of one scenario. A run depends on the seed and its own number, and on nothing else."""
