"""Measuring the product itself: the bench, campaigns of varied runs, mutation of layouts, and the falsifier."""
