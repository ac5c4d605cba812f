"""The version. CONTRIBUTING.md says when it is raised."""

__version__ = "0.3.0"
