"""`scmt serve`: pages and a JSON API over `Office`, which alone decides who may do what."""
