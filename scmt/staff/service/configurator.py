"""The evidence of a slowdown's steps: restriction, configuration and verdict, worked out before the transaction."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from functools import lru_cache, partial

from operations.procedures.fields import split_names
from operations.procedures.slowdowns import slowdown_case
from operations.procedures.slowdowns.form_fields import form_values
from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.slowdowns.records import PITable
from operations.procedures.slowdowns.slowdown_case import Configuration, Restriction, SlowdownCase, Verdict
from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError, refusing_invalid
from operations.register.cases import Cases, StoredCase
from railway.line import Line
from railway.rules import RuleOrigin, Rules
from railway.slowdown import Slowdown
from railway.train import Train
from scmt.api.register import resolve_measures, resolve_pis, resolve_slowdown
from scmt.files.disk import Upload
from scmt.files.measures_file import require_signal_or_route
from scmt.files.pi_table import pi_table_text, read_pis
from scmt.files.problems import Refused
from scmt.reports.wording import finding_heading
from scmt.slowdowns.check import CheckResult, check_pis
from scmt.slowdowns.finding import Finding
from scmt.slowdowns.movable import moved_pis
from scmt.slowdowns.planner import FIRST_PI, find_best_layout
from scmt.slowdowns.trains import describe_fleet
from scmt.staff.service.lines import Lines
from scmt.staff.service.refusals import refusing_file, refusing_problems
from scmt.staff.service.restrictions import moved_to, parse_restriction
from scmt_messages.errors import Invalid
from scmt_messages.text import joined, say
from sst.slowdown_pi import SlowdownPI, with_telegrams

_CHECKED_STEPS = ("configure", "move", "sign", "countersign", "confirm", "forward", "m50", "lay_pis")
MOST_PIS = 60  # the runs grow with the square of this


class Configurator:
    def __init__(self, lines: Lines, cases: Cases, fleet: Sequence[Train], rules: Rules) -> None:
        self._lines, self._cases, self._fleet, self._rules = lines, cases, fleet, rules
        self._cached_pis = lru_cache(maxsize=2048)(resolve_pis)
        self._cached_check = lru_cache(maxsize=8)(self._check)  # a page asks again for each of its drawings
        self._cached_proposal = lru_cache(maxsize=8)(self._propose)

    def evidence_for_opening(self, step: str, data: Mapping[str, str], now: datetime) -> tuple[object, ...]:
        typed = {**data, "kind": "reduction"} if step == "reduction" else data
        _, line = self._lines.latest(data["line"])
        return (parse_restriction(typed, line, now, self._rules),)

    def evidence_for_step(
        self, stored: StoredCase[SlowdownCase], step: str, data: Mapping[str, str], now: datetime
    ) -> tuple[object, ...]:
        name, case = stored.name, stored.case
        restriction, configuration = case.restriction, case.configuration
        version_id, line = self._lines.latest(case.line)
        if step in ("amend", "convert", "correct"):
            kept = form_values(restriction) if step == "correct" else {}
            return (parse_restriction(kept | dict(data), line, now, self._rules),)
        if step not in _CHECKED_STEPS:
            return ()
        beside = self._neighbours_pis(stored, line)
        with refusing_problems(RefusalKind.ORDER, say("It does not fit the line as it is now.")):
            slowdown = resolve_slowdown(name, restriction, line, self._rules)
            if step == "configure":
                configuration = self._configuration(slowdown, data, version_id, beside)
            assert configuration is not None
            if step == "move":
                restriction, by_m = moved_to(restriction, data["from"], line, self._rules)
                pis = moved_pis(slowdown, resolve_pis(name, configuration, line), by_m)
                configuration = configuration.with_changes(pis=_table_of(pis))
            configuration = configuration.with_changes(plan=version_id)  # a new line version changes the digest
            checked = self._check(name, restriction, configuration, beside)
        digest = slowdown_case.digest_of(case.line, restriction, configuration)
        return restriction, configuration, self._verdict(checked, digest)

    def layout(self, stored: StoredCase[SlowdownCase]) -> CheckResult:
        """What is drawn for a case: its checked configuration, or else the one that the planner would propose."""
        case = stored.case
        if case.configuration and case.verdict:
            return self._cached_check(stored.name, case.restriction, case.configuration)
        version_id, _ = self._lines.latest(case.line)
        return self._cached_proposal(stored.name, case.restriction, version_id)

    def _propose(self, name: str, restriction: Restriction, version_id: int) -> CheckResult:
        line = self._lines.version(version_id)
        with refusing_problems(RefusalKind.ORDER):
            slowdown = resolve_slowdown(name, restriction, line, self._rules)
        return find_best_layout(line, [slowdown], self._fleet, self._rules)[0]

    def _check(
        self, name: str, restriction: Restriction, configuration: Configuration, beside: Sequence[SlowdownPI] = ()
    ) -> CheckResult:
        line = self._lines.version(configuration.plan)
        slowdown = resolve_slowdown(name, restriction, line, self._rules)
        pis = resolve_pis(name, configuration, line)
        measures = resolve_measures(name, configuration, line)
        return check_pis(line, [slowdown], pis, fleet=self._fleet, rules=self._rules, measures=measures, beside=beside)

    def _configuration(
        self, slowdown: Slowdown, data: Mapping[str, str], version_id: int, beside: Sequence[SlowdownPI]
    ) -> Configuration:
        """The one that the form gives; or the planner's, if the form is empty."""
        line = self._lines.version(version_id)
        keys, at_stop = split_names(data["keys"]), split_names(data["at_stop"])
        if data["pis"] or keys or at_stop:
            pis = _read_typed_pis(data["pis"], line)
            _require_known_measures(keys, at_stop, line)
        else:
            first_pi = data["first_pi"] or FIRST_PI
            with refusing_invalid("first_pi"):
                planned, _ = find_best_layout(line, [slowdown], self._fleet, self._rules, first_pi, beside=beside)
            pis = list(planned.pis)
            keys = [measure.name for measure in planned.measures if measure.is_key]
            at_stop = [measure.name for measure in planned.measures if not measure.is_key]
        return Configuration(
            plan=version_id, pis=_table_of(pis), keys=tuple(dict.fromkeys(keys)), at_stop=tuple(dict.fromkeys(at_stop))
        )

    def _neighbours_pis(self, stored: StoredCase[SlowdownCase], line: Line) -> list[SlowdownPI]:
        """The other slowdowns' PIs: those on the ground, and those that have passed the check and so may be laid."""
        pis: list[SlowdownPI] = []
        for other in self._cases.open_on(SLOWDOWNS, stored.case.line):
            if other.name == stored.name:
                continue
            configurations = [other.case.laid.configuration] if other.case.laid else []
            if other.case.configuration and other.case.passes:
                configurations.append(other.case.configuration)
            for configuration in configurations:
                with suppress(Refused):  # its track is no longer in the line
                    pis += self._cached_pis(other.name, configuration, line)
        return list(dict.fromkeys(pis))

    def _verdict(self, checked: CheckResult, digest: str) -> Verdict:
        overridden = (entry for entry in self._rules.entries() if entry.origin is RuleOrigin.USER)
        return Verdict(
            digest=digest,
            runs=checked.runs,
            remarks=tuple(map(_stored_finding, checked.findings)),
            own_rules=tuple(f"{entry.name} = {entry.shown}" for entry in overridden),
            fleet=tuple(train.name for train in self._fleet),
            covers=describe_fleet(checked.fleet, checked.rules),
        )


def _table_of(pis: Iterable[SlowdownPI]) -> PITable:
    """The records come from the text, so that what is checked is exactly what is stored and signed."""
    return PITable.from_csv(pi_table_text(pis))


def _read_typed_pis(table: str, line: Line) -> list[SlowdownPI]:
    with refusing_file("pis"):
        pis = read_pis(Upload("pis.csv", table.encode()), line) if table else ()
    if len(pis) > MOST_PIS:
        raise StepRefusedError(RefusalKind.DATA, RefusalReason(say("at most {most} PIs", most=MOST_PIS), "pis"))
    return with_telegrams(pis, line.network)


def _require_known_measures(keys: Sequence[str], at_stop: Sequence[str], line: Line) -> None:
    objections = []
    find_signal_or_route = partial(require_signal_or_route, line=line)
    for field, names, find in (("keys", keys, line.key), ("at_stop", at_stop, find_signal_or_route)):
        for name in names:
            try:
                find(name)
            except Invalid as error:
                objections.append(RefusalReason(error.text, field))
    if objections:
        raise StepRefusedError(RefusalKind.DATA, *objections)


def _stored_finding(finding: Finding) -> slowdown_case.StoredFinding:
    return slowdown_case.StoredFinding(
        is_error=finding.severity == "error",
        rule=finding.rule,
        pi=finding.pi if finding.by == "rule" else None,
        heading=finding_heading(finding),
        problem=finding.problem,
        remedy=finding.remedy,
        source=joined([finding.source]),
    )
