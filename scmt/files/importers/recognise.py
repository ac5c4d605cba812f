"""Which format a file is in, by what it holds."""

from __future__ import annotations

import warnings
from dataclasses import replace

from railway.rules import Rules
from scmt.files import pi_table, slowdown_file
from scmt.files.disk import Source, Upload, encoding_of, read_file
from scmt.files.importers import line_table
from scmt.files.importers.draft import Answers, Imported
from scmt.files.importers.railml.line import import_railml
from scmt.files.importers.rolling_stock import import_stock
from scmt.files.importers.running_paths import import_paths
from scmt.files.importers.ttobench import import_track
from scmt.files.line_file import line_of
from scmt.files.parsing.columns import Columns
from scmt.files.parsing.document import Document
from scmt.files.parsing.schema import Scope, validate
from scmt.files.parsing.tables import PassedOverWarning, as_csv, fewest_lacking, is_table, read_table
from scmt.files.parsing.yaml_text import read_yaml
from scmt.files.problems import Problem, Refused
from scmt.files.train_file import FleetFile, TrainFile
from scmt_messages.text import Text, say


def import_file(
    path: Source,
    *,
    kmh: float | None = None,
    braked_percent: float | None = None,
    brake: str | None = None,
    rules: Rules | None = None,
) -> Imported:
    """`kmh` is the speed where the file has none."""
    imported = foreign(read_file(path), Answers(kmh, braked_percent, brake), rules or Rules())
    if imported is None:
        en = "this is none of railtoolkit, TTOBench, railML 2 and a table. A file of scmt's own needs no importing"
        it = "non è railtoolkit, TTOBench, railML 2 né una tabella. Un file di scmt non va importato"
        raise Refused([Problem(Text(en, it), str(path))])
    return imported


def foreign(file: Upload, answers: Answers, rules: Rules) -> Imported | None:
    """None for any other YAML or JSON."""
    if file.data[:200].decode(encoding_of(file.data), "ignore").lstrip().startswith("<"):
        imported = import_railml(file, answers, rules)
    elif is_table(file, line_table.COLUMNS) or is_table(file, slowdown_file.COLUMNS):
        with warnings.catch_warnings(action="ignore", category=PassedOverWarning):  # they are among the notes
            imported = _from_table(file, rules)
    else:
        document = read_yaml(file)
        keys = {key.lower() for key in document.data} if isinstance(document.data, dict) else set()
        if "paths" in keys:
            imported = import_paths(document)
        elif "vehicles" in keys or {"schema", "trains"} <= keys:
            imported = import_stock(document, answers, rules)
        elif keys & {"speed limits", "stops"}:
            imported = import_track(document)
        else:
            return None
    _require_sound(imported, file.name, rules)
    return imported


def _from_table(file: Upload, rules: Rules) -> Imported:
    """A PI table and a list of slowdowns have a km and a speed too, so they are tried first."""
    lacking = fewest_lacking(file, (pi_table.COLUMNS, slowdown_file.COLUMNS))
    if lacking[0] <= 3:
        table = _of_sound_form(file, pi_table.COLUMNS, rules)
        imported = Imported("table", "pis", table=as_csv(table, pi_table.COLUMNS))
    elif lacking[1] == 0:
        table = _of_sound_form(file, slowdown_file.COLUMNS, rules)
        imported = Imported("table", "slowdowns", slowdown_file.from_table(table).data)
    else:
        return line_table.import_table(file)
    for column in table.passed_over:
        imported.leave_out("the column {a}", "la colonna {a}", a=column)
    return imported


def _of_sound_form(file: Upload, columns: Columns, rules: Rules) -> Document:
    """Its tracks and km can be judged only beside a line."""
    try:
        pi_table.read_pis(file, None) if columns is pi_table.COLUMNS else slowdown_file.read_slowdowns(
            file, None, rules
        )
    except Refused as refusal:
        if refusal.problems:
            raise
    return read_table(file, columns)


def _require_sound(imported: Imported, name: str, rules: Rules) -> None:
    document = Document(name, imported.data)
    try:
        if imported.kind == "line":
            for track in line_of(document).tracks:
                if too_slow := track.too_slow():
                    imported.assumed.append(
                        say("that you will mend this: {a}", "che si correggerà questo: {a}", a=too_slow)
                    )
        elif imported.kind in ("train", "fleet"):
            validate(TrainFile if imported.kind == "train" else FleetFile, document, Scope(rules))
    except Refused as refusal:
        en, it = "it does not make a sound {kind} file: {why}", "non dà un file {kind} valido: {why}"
        raise Refused(replace(p, text=say(en, it, kind=imported.kind, why=p.text)) for p in refusal.problems) from None
