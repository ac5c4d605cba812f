"""What a slowdown's steps need from the line, the planner and the check. It is worked out before the transaction."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from functools import lru_cache, partial

from operations.procedures.fields import names_in
from operations.procedures.slowdowns.dossier import Configuration, Dossier, Remark, Restriction, Verdict, digest_of
from operations.procedures.slowdowns.procedure import SLOWDOWNS
from operations.procedures.steps import Objection, StepRefusedError, Why
from operations.register.cases import Cases, Filed
from railway.line import Line
from railway.rules import Origin, Rules
from railway.slowdown import Measure, Slowdown
from railway.train import Train
from scmt.api.register import measures_of, pis_of, slowdown_of
from scmt.files.disk import Upload
from scmt.files.measures_file import held_at_stop, require_signal_or_route
from scmt.files.pi_table import pi_table_text, read_pis
from scmt.files.problems import Refused
from scmt.reports.wording import finding_heading
from scmt.slowdowns.check import CheckResult, check_pis
from scmt.slowdowns.finding import Finding
from scmt.slowdowns.moving import moved_pis
from scmt.slowdowns.planner import FIRST_PI, best_layout
from scmt.slowdowns.trains import covered
from scmt.staff.service.lines import Lines, declined
from scmt.staff.service.restrictions import as_typed, moved_to, restriction_of
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, joined, say
from sst.slowdown_pi import SlowdownPI, coded

_CHECKED_AGAIN = ("sign", "countersign", "confirm", "forward", "m50", "lay_pis")
MOST_PIS = 60  # the runs grow with the square of this


class Configuring:
    def __init__(self, lines: Lines, cases: Cases, fleet: Sequence[Train], rules: Rules) -> None:
        self._lines, self._cases, self._fleet, self._rules = lines, cases, fleet, rules
        self._pis, self._drawn = lru_cache(maxsize=2048)(pis_of), lru_cache(maxsize=8)(self._layout)

    def for_opening(self, step: str, data: Mapping[str, str], now: datetime) -> tuple[object, ...]:
        typed = {**data, "kind": "reduction"} if step == "reduction" else data
        return (restriction_of(typed, self._lines.latest(data["line"])[1], now, self._rules),)

    def for_step(self, filed: Filed[Dossier], step: str, data: Mapping[str, str], now: datetime) -> tuple[object, ...]:
        name, case = filed.name, filed.case
        (plan, line), restriction, configuration = self._lines.latest(case.line), case.restriction, case.configuration
        if step in ("amend", "convert", "correct"):
            kept = as_typed(restriction) if step == "correct" else {}
            return (restriction_of(kept | dict(data), line, now, self._rules),)
        if step not in ("configure", "move", *_CHECKED_AGAIN):
            return ()
        beside = self._beside(filed, line)
        try:
            slowdown = slowdown_of(name, restriction, line, self._rules)
            if step == "configure":
                configuration = self._configuration(slowdown, data, plan, line, beside)
            assert configuration is not None
            if step == "move":
                restriction, by_m = moved_to(restriction, data["from"], line, self._rules)
                pis = moved_pis(slowdown, pis_of(name, configuration, line), by_m)
                configuration = configuration.but(pis=pi_table_text(pis))
            configuration = configuration.but(plan=plan)
            checked = self._check(name, restriction, configuration, beside)
        except Refused as refusal:
            changed = Text("It does not fit the line as it is now.", "Non è compatibile con la linea attuale.")
            raise StepRefusedError(Why.ORDER, changed, *(problem.text for problem in refusal.problems)) from None
        return restriction, configuration, self._verdict(checked, digest_of(case.line, restriction, configuration))

    def layout(self, filed: Filed[Dossier]) -> CheckResult:
        """To be drawn: its configuration, or with none, the planner's."""
        case = filed.case
        plan = case.configuration.plan if case.configuration and case.verdict else self._lines.latest(case.line)[0]
        return self._drawn(filed.name, plan, case.model_dump_json(exclude={"marks"}))

    def _layout(self, name: str, plan: int, body: str) -> CheckResult:
        case, line = Dossier.model_validate_json(body), self._lines.version(plan)
        if case.configuration and case.verdict:
            return self._check(name, case.restriction, case.configuration, ())
        try:
            slowdown = slowdown_of(name, case.restriction, line, self._rules)
        except Refused as refusal:
            raise StepRefusedError(Why.ORDER, *(problem.text for problem in refusal.problems)) from None
        return best_layout(line, [slowdown], self._fleet, self._rules)[0]

    def _check(
        self, name: str, restriction: Restriction, configuration: Configuration, beside: Sequence[SlowdownPI]
    ) -> CheckResult:
        line = self._lines.version(configuration.plan)
        slowdowns, pis = [slowdown_of(name, restriction, line, self._rules)], pis_of(name, configuration, line)
        measures = measures_of(name, configuration, line)
        return check_pis(line, slowdowns, pis, fleet=self._fleet, rules=self._rules, measures=measures, beside=beside)

    def _configuration(
        self, slowdown: Slowdown, data: Mapping[str, str], plan: int, line: Line, beside: Sequence[SlowdownPI]
    ) -> Configuration:
        """With nothing given, it is the planner's."""
        keys, at_stop = names_in(data["keys"]), names_in(data["at_stop"])
        if data["pis"] or keys or at_stop:
            pis, measures = self._typed_pis(data["pis"], line), _known_measures(slowdown.id, keys, at_stop, line)
        else:
            try:
                first = data["first_pi"] or FIRST_PI
                planned, _ = best_layout(line, [slowdown], self._fleet, self._rules, first, beside=beside)
            except Invalid as error:
                raise StepRefusedError(Why.DATA, Objection(error.text, "first_pi")) from None
            pis, measures = list(planned.pis), list(planned.measures)
        out, held = (tuple(dict.fromkeys(m.name for m in measures if m.is_key == is_key)) for is_key in (True, False))
        return Configuration(plan=plan, pis=pi_table_text(pis), keys=out, at_stop=held)

    def _typed_pis(self, table: str, line: Line) -> list[SlowdownPI]:
        try:
            pis = read_pis(Upload("pis.csv", table.encode()), line) if table else ()
        except Refused as refusal:
            raise declined(refusal, "pis") from None
        if len(pis) > MOST_PIS:
            raise StepRefusedError(Why.DATA, Objection(say("at most {n} PIs", "al massimo {n} PI", n=MOST_PIS), "pis"))
        return coded(pis, line.network)

    def _beside(self, filed: Filed[Dossier], line: Line) -> list[SlowdownPI]:
        """The other slowdowns' PIs: those on the ground, and those that have passed and so may come to be."""
        pis: dict[SlowdownPI, None] = {}
        for other in (each for each in self._cases.open_on(SLOWDOWNS, filed.case.line) if each.name != filed.name):
            case = other.case
            for configuration in (case.laid and case.laid.configuration, case.configuration if case.passes else None):
                with suppress(Refused):  # its track is no longer in the line
                    pis |= dict.fromkeys(self._pis(other.name, configuration, line) if configuration else ())
        return list(pis)

    def _verdict(self, checked: CheckResult, digest: str) -> Verdict:
        own = tuple(f"{each.name} = {each.shown}" for each in self._rules.entries() if each.origin is Origin.USER)
        remarks, fleet = tuple(map(_remark, checked.findings)), tuple(train.name for train in self._fleet)
        covers = covered(checked.fleet, checked.rules)
        return Verdict(digest=digest, runs=checked.runs, remarks=remarks, own_rules=own, fleet=fleet, covers=covers)


def _known_measures(name: str, keys: Sequence[str], at_stop: Sequence[str], line: Line) -> list[Measure]:
    objections, signal_or_route = [], partial(require_signal_or_route, line=line)
    for field, names, find in (("keys", keys, line.key), ("at_stop", at_stop, signal_or_route)):
        for each in names:
            try:
                find(each)
            except Invalid as error:
                objections.append(Objection(error.text, field))
    if objections:
        raise StepRefusedError(Why.DATA, *objections)
    return [*(Measure(name, True, key) for key in keys), *(held_at_stop(name, held, line) for held in at_stop)]


def _remark(finding: Finding) -> Remark:
    return Remark(
        is_error=finding.severity == "error",
        rule=finding.rule,
        pi=finding.pi if finding.by == "rule" else None,
        heading=finding_heading(finding),
        problem=finding.problem,
        remedy=finding.remedy,
        source=joined([finding.source]),
    )
