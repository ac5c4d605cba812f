"""Recognising a file's format from its content, and handing it to its importer."""

from collections.abc import Iterable
from dataclasses import replace

from railway.rules import Rules
from scmt.files import slowdown_file
from scmt.files.disk import Source, Upload, detect_encoding, read_file
from scmt.files.importers import line_table
from scmt.files.importers.any_table import import_any_table
from scmt.files.importers.draft import Answers, ImportResult, dismiss_marks, drop_repeated_marks
from scmt.files.importers.railml.elements import read_xml
from scmt.files.importers.railml.line import import_railml_tree
from scmt.files.importers.railml3.line import import_railml3, is_railml3
from scmt.files.importers.rinf.line import import_rinf
from scmt.files.importers.rinf.results import is_csv_results, read_csv_results, read_json_results, wrong_results
from scmt.files.importers.rolling_stock import import_stock
from scmt.files.importers.running_paths import import_paths
from scmt.files.importers.ttobench import import_track
from scmt.files.importers.workbook import import_workbook
from scmt.files.line_file import parse_line
from scmt.files.line_workbook.tabs import is_line_workbook
from scmt.files.parsing.document import Document
from scmt.files.parsing.schema import Scope, validate
from scmt.files.parsing.tables import TableFile
from scmt.files.parsing.yaml_text import read_yaml
from scmt.files.problems import Refused, refusal
from scmt.files.train_file import FleetFile, TrainFile
from scmt_messages.errors import Invalid
from scmt_messages.text import Sentence, say

_UNSOUND = Sentence("it does not make a sound {kind} file: {reason}")


def import_file(
    path: Source,
    *,
    kmh: float | None = None,
    braked_percent: float | None = None,
    brake: str | None = None,
    rules: Rules | None = None,
    dismiss: Iterable[str] = (),
) -> ImportResult:
    """Convert RINF's data, a railML, railtoolkit or TTOBench file, or a table, into one of our own files.

    Args:
        path: The file. Its format is recognised from its content.
        kmh: The speed to use where the file gives none.
        braked_percent: The braked percentage, which rolling stock needs.
        brake: The brake of rolling stock: `P`, `freight-P` or `G`. By default it follows from the vehicles.
        rules: The rule book, if not the default one.
        dismiss: The names of what the import leaves out, and a check is to ignore all the same.

    Returns:
        The converted file, with `write`, `text` and `to_json`. Nothing is written yet.

    Raises:
        Refused: The file cannot be read, is in no known format, has problems, or needs an argument that is missing.
            Or `dismiss` has a name that the import does not know.
    """
    imported = import_if_foreign(read_file(path), Answers(kmh, braked_percent, brake), rules or Rules())
    if imported is None:
        text = say(
            "this is none of RINF, railML, railtoolkit, TTOBench and a table. A file of scmt's own needs no importing"
        )
        raise refusal(text, str(path))
    try:
        dismiss_marks(imported, [dismiss] if isinstance(dismiss, str) else dismiss)
    except Invalid as error:
        raise refusal(error.text, str(path)) from None
    return imported


def import_if_foreign(file: Upload, answers: Answers, rules: Rules) -> ImportResult | None:
    """Import the file. The result is None for YAML or JSON of no foreign format, such as one of our own files."""
    table = TableFile(file)
    if is_line_workbook(file):
        imported = import_workbook(file)
    elif file.data[:200].decode(detect_encoding(file.data), "ignore").lstrip().startswith("<"):
        imported = _import_xml(file, answers, rules)
    elif is_csv_results(file):
        imported = import_rinf(read_csv_results(file), file.name, answers)
    elif table.is_table(line_table.COLUMNS) or table.is_table(slowdown_file.COLUMNS):
        imported = import_any_table(table, rules)
    else:
        document = read_yaml(file)
        keys = {key.lower() for key in document.data} if isinstance(document.data, dict) else set()
        if "paths" in keys:
            imported = import_paths(document)
        elif "vehicles" in keys or {"schema", "trains"} <= keys:
            imported = import_stock(document, answers, rules)
        elif keys & {"speed limits", "stops"}:
            imported = import_track(document)
        elif "results" in keys:
            imported = import_rinf(read_json_results(document), file.name, answers)
        else:
            return None
    drop_repeated_marks(imported)
    _read_back(imported, file.name, rules)
    return imported


def _import_xml(file: Upload, answers: Answers, rules: Rules) -> ImportResult:
    root = read_xml(file)
    if root.tag.lower() in ("sparql", "rinfdata"):
        raise wrong_results(file.name)
    return import_railml3(root, answers, rules) if is_railml3(root) else import_railml_tree(root, answers, rules)


def _read_back(imported: ImportResult, name: str, rules: Rules) -> None:
    """Refuse an imported line or train that would not load."""
    document = Document(name, imported.data)
    try:
        if imported.kind == "line":
            for track in parse_line(document).tracks:
                if problem := track.low_speed_problem():
                    imported.assume(say("that you will mend this: {problem}", problem=problem))
        elif imported.kind in ("train", "fleet"):
            validate(TrainFile if imported.kind == "train" else FleetFile, document, Scope(rules))
    except Refused as error:
        raise Refused(
            replace(problem, text=_UNSOUND.fill(kind=imported.kind, reason=problem.text)) for problem in error.problems
        ) from None
