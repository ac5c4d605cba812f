"""Many varied runs of one scenario. A run depends only on the seed and its own number."""
