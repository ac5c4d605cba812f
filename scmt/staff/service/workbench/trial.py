"""A trial: a line and slowdowns that are checked as `scmt check` would check them, and enter no register."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property

from operations.procedures.fields import Field, split_names
from operations.procedures.slowdowns import form_fields
from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError, read_fields, refusing_invalid
from railway.line import Line
from railway.rules import Rules
from railway.slowdown import Measure, MeasureKind, Slowdown
from scmt.api.judging.checker import Checker
from scmt.api.judging.question import Setting
from scmt.api.placing import resolve_slowdown
from scmt.files import slowdown_file
from scmt.files.disk import Upload
from scmt.files.importers.draft import Answers
from scmt.files.importers.recognise import import_if_foreign
from scmt.files.line_file import parse_line
from scmt.files.measures_file import at_stop_measure, require_signal_or_route
from scmt.files.parsing.document import Document
from scmt.files.parsing.km_doubts import note_short_metres
from scmt.files.parsing.notes import all_notes
from scmt.files.parsing.tables import TableFile
from scmt.files.parsing.yaml_text import read_yaml
from scmt.files.problems import refusal
from scmt.slowdowns.among_neighbours import AssessorAmongNeighbours
from scmt.slowdowns.check import CheckResult, check_pis
from scmt.slowdowns.planner import FIRST_PI, best_layout_with
from scmt.staff.service.configurator import MOST_PIS
from scmt.staff.service.refusals import refusing_file
from scmt.staff.service.restrictions import parse_restriction
from scmt.staff.service.workbench.worksheet import Worksheet, worksheet_of
from scmt_messages.text import Text, say
from sst.slowdown_pi import SlowdownPI
from telegrams.payload import PIName

SLOWDOWN_FIELDS = (Field("id", say("Name")), *form_fields.PLACE)
FURTHER_FIELDS = (*form_fields.HOURS_AND_RANGE, *form_fields.STOP_AND_HEAD, form_fields.PRECODED)
MOST_SLOWDOWNS = 100  # each edit has them all checked again


@dataclass(frozen=True)
class Trial:
    line: Line
    notes: Sequence[Text] = ()  # what was not read of its files, or was assumed
    slowdowns: Sequence[Slowdown] = ()


def trial_of_line_file(file: Upload, rules: Rules) -> Trial:
    """From a line file, or from any format that can be imported as one."""
    with refusing_file("file"):
        imported = import_if_foreign(file, Answers(), rules)
        if imported is None:
            document = read_yaml(file)
            note_short_metres(document)
            return Trial(parse_line(document), all_notes(document))
        if imported.kind != "line":
            raise refusal(say("this is not a line"), file.name)
        return Trial(parse_line(Document(file.name, imported.data)), imported.notes())


def with_slowdown_file(trial: Trial, file: Upload, rules: Rules) -> Trial:
    with refusing_file("file"):
        table, columns = TableFile(file), slowdown_file.COLUMNS
        is_table = table.is_table(columns)
        document = slowdown_file.table_to_document(table.read_one(columns)) if is_table else read_yaml(file)
        slowdowns = slowdown_file.parse_slowdowns(document, trial.line, rules)
        if len(slowdowns) > MOST_SLOWDOWNS:
            raise refusal(say("at most {most} slowdowns", most=MOST_SLOWDOWNS), file.name)
    return replace(trial, slowdowns=slowdowns, notes=[*trial.notes, *all_notes(document)])


def with_typed_slowdown(trial: Trial, typed: Mapping[str, str], rules: Rules) -> Trial:
    fields = (*SLOWDOWN_FIELDS, *FURTHER_FIELDS)
    data = read_fields(fields, {field.name: typed.get(field.name, "") for field in fields})
    restriction = parse_restriction(data, trial.line, datetime.now(UTC), rules)
    return replace(trial, slowdowns=[resolve_slowdown(data["id"], restriction, trial.line, rules)])


@dataclass(frozen=True)
class TrialBench:
    trial: Trial
    checker: Checker

    @cached_property
    def setting(self) -> Setting:
        line, slowdowns = self.trial.line, self.trial.slowdowns
        return Setting(AssessorAmongNeighbours(line, slowdowns, (), self.checker.fleet, self.checker.rules), [], [])

    def taken_numbers(self) -> Collection[PIName]:
        return ()

    def proposal(self, numbering: Mapping[str, str]) -> Worksheet:
        with refusing_invalid("first_pi"):
            planned, _ = best_layout_with(self.setting.assessor, numbering.get("first_pi", "").strip() or FIRST_PI)
        return worksheet_of(planned.pis, planned.measures)

    def check(self, pis: Sequence[SlowdownPI], sheet: Worksheet) -> CheckResult:
        line, slowdowns = self.trial.line, self.trial.slowdowns
        if len(pis) > (most := MOST_PIS * len(slowdowns)):
            raise StepRefusedError(RefusalKind.DATA, RefusalReason(say("at most {most} PIs", most=most), "pis"))
        measures = [measure for slowdown in slowdowns for measure in self._measures(slowdown.id, sheet)]
        with refusing_invalid():
            return check_pis(
                line, slowdowns, pis, fleet=self.checker.fleet, rules=self.checker.rules, measures=measures
            )

    def _measures(self, slowdown: str, sheet: Worksheet) -> list[Measure]:
        line, measures = self.trial.line, []
        with refusing_invalid("keys"):
            for name in split_names(sheet.keys.get(slowdown, "")):
                line.key(name)
                measures.append(Measure(slowdown, MeasureKind.KEY_OUT, name))
        with refusing_invalid("at_stop"):
            for name in split_names(sheet.at_stop.get(slowdown, "")):
                require_signal_or_route(name, line)
                measures.append(at_stop_measure(slowdown, name, line))
        return measures
