"""A file that overrides rule-book entries."""

from __future__ import annotations

from railway.rules import Rules
from scmt.files.disk import FilePath
from scmt.files.parsing.schema import FORMAT_VERSION, Model, Scope, Version, validate
from scmt.files.parsing.yaml_text import read_yaml
from scmt.files.problems import Gathering


class _Versioned(Model):
    scmt: Version = FORMAT_VERSION


def load_rules(path: FilePath) -> Rules:
    """The entries stand at the top of the file, or under `rules`."""
    document, gathering = read_yaml(path), Gathering()
    if isinstance(document.data, dict):
        entries = {
            key.lower() if key.lower() in ("scmt", "rules") else key: value for key, value in document.data.items()
        }
        document.data = {"scmt": entries.pop("scmt")} if "scmt" in entries else {}
        with gathering.attempt():
            validate(_Versioned, document, Scope(Rules()))
        if list(entries) == ["rules"]:
            entries = entries["rules"] or {}
            document.lines = {location[1:]: line for location, line in document.lines.items()}
        document.data, document.problems = entries, []
    with gathering.attempt():
        rules = validate(Rules, document, Scope(Rules()))
    gathering.finish()
    return rules
