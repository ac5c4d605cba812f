"""Importers, which turn other tools' files into ours.

Each reports what it left out and what it assumed. An imported line or train is read back before it is returned.
"""
