"""YAML, tables and spelling, whatever the kind of file. Each value keeps the place that it came from."""
