"""What accepting a line file would do: which line it is, what changes, and which cases that affects."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any, NamedTuple

from operations.procedures.slowdowns.slowdown_case import CaseKind, SlowdownCase
from operations.register.cases import StoredCase
from operations.register.line_versions import LineVersion
from scmt.api.judging.survey import Survey
from scmt.api.placing import resolve_slowdown
from scmt.files.problems import Refused
from scmt.staff.service.judge import FEW_QUESTIONS
from scmt.staff.service.line_changes import LineChange, line_changes
from scmt.staff.service.lines import OfferedLine
from scmt.staff.service.register_service import RegisterService
from scmt_messages.text import Language, Text, say


class Effect(StrEnum):
    """The gravest first."""

    MISFIT = "misfit"
    FAILS = "fails"
    SIGN_AGAIN = "sign_again"
    NEAR = "near"
    PASSES = "passes"
    OTHER = "other"
    FAR = "far"


EFFECTS = {
    Effect.MISFIT: say("It will no longer fit the line."),
    Effect.FAILS: say("It will FAIL its check, and SCMT will not manage it."),
    Effect.SIGN_AGAIN: say("It must be configured and signed again."),
    Effect.NEAR: say("It is near a change, and will be judged again."),
    Effect.PASSES: say("It is near a change, and still passes its check."),
    Effect.OTHER: say("Its next steps will use the new version."),
    Effect.FAR: say("It is far from the changes, and will be judged again all the same."),
}


class AffectedCase(NamedTuple):
    stored: StoredCase[Any]
    effect: Effect


class LineReview(NamedTuple):
    name: str  # of the line that it becomes, or becomes a version of
    replaces: int  # the number of the version in use; 0 for a new line
    is_unchanged: bool
    changes: list[LineChange]
    cases: list[AffectedCase]
    warnings: list[Text]

    @property
    def headline(self) -> Text:
        if self.is_unchanged:
            return say("{line}: this is the version in use, so nothing changes.", line=self.name)
        if self.replaces:
            return say("{line}: version {new}, in place of version {old}.", line=self.name, new=self.replaces + 1,
                       old=self.replaces)  # fmt: skip
        return say("{line}: a new line.", line=self.name)

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        return {
            "line": self.name,
            "version": self.replaces + (not self.is_unchanged),
            "new": not self.replaces,
            "changes": [change.text.to(lang) for change in self.changes],
            "cases": [
                {"name": stored.name, "effect": effect.value, "message": EFFECTS[effect].to(lang)}
                for stored, effect in self.cases
            ],
            "warnings": [warning.to(lang) for warning in self.warnings],
        }


def review_line(service: RegisterService, offered: OfferedLine, name: str, tries_checks: bool = True) -> LineReview:
    """With `tries_checks`, a few slowdowns that are near a change are checked now. That work is not done twice."""
    versions = service.lines.versions
    warnings = list(_warnings(service, offered, name))
    if versions.names().find(name) is None:
        return LineReview(name, 0, False, [], [], warnings)
    current = versions.latest_of(name)
    old_text = versions.text(current.id)
    if old_text == offered.text:
        return LineReview(current.name, current.number, True, [], [], warnings)
    changes = line_changes(old_text, offered.text)
    cases = _affected_cases(service, current, offered.text, changes, tries_checks)
    return LineReview(current.name, current.number, False, changes, cases, warnings)


def _warnings(service: RegisterService, offered: OfferedLine, name: str) -> Iterator[Text]:
    names = service.lines.versions.names()
    known = names.find(name)
    if known is None:
        for other in service.lines.look_alikes(offered):
            yield say(
                "It looks like the line {line}. If it is, load it as a version of that: a new line has none of its "
                "slowdowns.",
                line=other,
            )
    elif names.find(offered.line.name) != known:
        yield say("The file's line is called {own}. It is taken as a version of {line}.", own=offered.line.name,
                  line=known.name)  # fmt: skip
    if known and known.is_retired:
        yield say("The line {line} is retired, and this brings it back into use.", line=known.name)


def _affected_cases(
    service: RegisterService, current: LineVersion, text: str, changes: Sequence[LineChange], tries_checks: bool
) -> list[AffectedCase]:
    on_line = [stored for stored in service.cases.open_cases() if stored.case.line == current.line]
    slowdowns = {stored.name: stored.case for stored in on_line if isinstance(stored.case, SlowdownCase)}
    survey = Survey(service.cases.checker, text, slowdowns, datetime.now(UTC))
    effects = {name: _effect(name, survey, changes) for name in slowdowns}
    near = [name for name, effect in effects.items() if effect is Effect.NEAR]
    for name in near[: FEW_QUESTIONS // 2] if tries_checks else ():
        verdicts = [service.judge.verdict(question) for question in survey.questions[name] if question]
        effects[name] = Effect.FAILS if any(verdict.errors for verdict in verdicts) else Effect.PASSES
    for name, case in slowdowns.items():
        is_being_signed = case.kind == CaseKind.PLANNED and case.verdict and not case.marks.keys() & {"m50", "cease"}
        if is_being_signed and effects[name] not in (Effect.MISFIT, Effect.FAILS):
            assert case.configuration is not None
            if service.lines.versions.text(case.configuration.plan) != text:
                effects[name] = Effect.SIGN_AGAIN
    affected = (AffectedCase(stored, effects.get(stored.name, Effect.OTHER)) for stored in on_line)
    return sorted(affected, key=lambda case: list(Effect).index(case.effect))


def _effect(name: str, survey: Survey, changes: Sequence[LineChange]) -> Effect:
    """Nearness goes by km figures. It is only a guide, since every open case is judged again."""
    case, figures_m = survey.cases[name], []
    for restriction in filter(None, (case.restriction, case.in_force)):
        try:
            resolve_slowdown(name, restriction, survey.line, survey.checker.rules)
        except Refused:
            return Effect.MISFIT
        entry = restriction.entry
        figures_m += [km.figure_m for km in (entry.from_km, entry.to_km, *(entry.movable or ()))]
    low_m, high_m = min(figures_m) - survey.reach_m, max(figures_m) + survey.reach_m
    if not any(survey.questions[name]):
        return Effect.OTHER
    is_near = any(extent is None or (extent[0] <= high_m and low_m <= extent[1]) for _, extent in changes)
    return Effect.NEAR if is_near else Effect.FAR
