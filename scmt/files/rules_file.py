"""A file that overrides rule-book entries, or a sheet with table B."""

from contextlib import suppress
from pathlib import Path

from railway.rules import Rules
from scmt.files.disk import FilePath, read_file
from scmt.files.parsing.schema import FORMAT_VERSION, Model, Scope, Version, validate
from scmt.files.parsing.yaml_text import read_yaml
from scmt.files.problems import ProblemCollector, Refused
from scmt.files.table_b_file import is_sheet, load_table_b


class _Versioned(Model):
    scmt: Version = FORMAT_VERSION


def load_rules(path: FilePath) -> Rules:
    """Read a file that overrides entries of the rule book.

    Args:
        path: The YAML or JSON file. Its entries stand at the top, or under `rules`, and `table_b` may name a sheet
            beside it. Or else the xlsx or CSV sheet of table B itself.

    Returns:
        The rule book, with the default for each entry that the file does not give.

    Raises:
        Refused: The file cannot be read, or has problems.
    """
    file = read_file(path)
    if is_sheet(file):
        return Rules(table_b=load_table_b(file))
    document = read_yaml(file)
    collector = ProblemCollector()
    if isinstance(document.data, dict):
        entries = {
            key.lower() if key.lower() in ("scmt", "rules") else key: value for key, value in document.data.items()
        }
        document.data = {"scmt": entries.pop("scmt")} if "scmt" in entries else {}
        with collector.collecting():
            validate(_Versioned, document, Scope(Rules()))
        if list(entries) == ["rules"]:
            entries = entries["rules"] or {}
            document.lines = {location[1:]: line for location, line in document.lines.items()}
        if isinstance(entries, dict) and isinstance(entries.get("table_b"), str):
            entries["table_b"] = load_table_b(Path(file.name).parent / entries["table_b"])
        document.data = entries
        document.problems = []
    with collector.collecting():
        rules = validate(Rules, document, Scope(Rules()))
    collector.raise_if_any()
    return rules


def files_of_rules(path: Path) -> list[Path]:
    """The rules file, and the sheet of table B that it names."""
    with suppress(Refused, OSError):  # loading the rules reports it
        if path.is_file() and not is_sheet(file := read_file(path)):  # a pipe can be read only once
            data = read_yaml(file).data
            groups = [data, *data.values()] if isinstance(data, dict) else []
            names = [group.get("table_b") for group in groups if isinstance(group, dict)]
            return [path, *(path.parent / name for name in names if isinstance(name, str) and "\0" not in name)]
    return [path]
