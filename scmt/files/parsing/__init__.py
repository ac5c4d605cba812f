"""YAML, tables and spelling, for every kind of file.

Each value stays text until its field parses it, and keeps the line or cell that it came from.
"""
