"""A slowdown's case: what is asked for, what trains have been told, and what lies on the ground."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum
from typing import Self

from pydantic import Field, InstanceOf

from operations.procedures.slowdowns.check_figures import CheckFigures
from operations.procedures.slowdowns.records import StoredPIs, StoredSlowdown
from operations.procedures.steps import Case, StoredModel
from scmt_messages.text import Text, say


class CaseKind(StrEnum):
    PLANNED = "planned"
    URGENT = "urgent"
    REDUCTION = "reduction"


class Stage(StrEnum):
    REQUESTED = "requested"
    RETURNED = "returned"
    CONFIGURED = "configured"
    SIGNED = "signed"
    COUNTERSIGNED = "countersigned"
    CONFIRMED = "confirmed"
    FORWARDED = "forwarded"
    NOTIFIED = "notified"
    URGENT = "urgent"
    ASKED = "asked"
    REDUCED = "reduced"
    CEASING = "ceasing"
    CEASED = "ceased"
    WITHDRAWN = "withdrawn"


STAGES: dict[str, Text] = {
    Stage.REQUESTED: say("L65 sent"),
    Stage.RETURNED: say("L65 sent back"),
    Stage.CONFIGURED: say("configured"),
    Stage.SIGNED: say("signed"),
    Stage.COUNTERSIGNED: say("countersigned"),
    Stage.CONFIRMED: say("RL/SCMT issued"),
    Stage.FORWARDED: say("L65 forwarded"),
    Stage.NOTIFIED: say("M50 issued"),
    Stage.URGENT: say("urgent, in force"),
    Stage.ASKED: say("reduction asked for"),
    Stage.REDUCED: say("reduction in force"),
    Stage.CEASING: say("removal asked for"),
    Stage.CEASED: say("ceased"),
    Stage.WITHDRAWN: say("withdrawn"),
}


class Restriction(StoredModel):
    """A slowdown as its form describes it."""

    entry: StoredSlowdown
    starts: datetime
    ends: datetime | None = None
    particulars: dict[str, str] = {}  # the forms' headings, the reason, and what a reduction covers

    def __hash__(self) -> int:
        return hash((self.entry, self.starts, self.ends))  # without the particulars, since a dict has no hash

    @property
    def title(self) -> Text:
        return say(
            "{kmh} km/h, km {from_km} - {to_km}, track {track}",
            kmh=format(self.entry.kmh, "g"),
            from_km=self.entry.from_km,
            to_km=self.entry.to_km,
            track=self.entry.track,
        )

    def is_laid_like(self, other: Restriction) -> bool:
        """Whether the signs and PIs of one serve the other."""
        return replace(self.entry, precoded=False) == replace(other.entry, precoded=False)

    def holds_between(self, first: datetime, last: datetime) -> bool:
        return self.starts <= last and (self.ends is None or first <= self.ends)


class Configuration(StoredModel):
    """The PIs and the measures that are to protect a slowdown."""

    plan: int  # the id of the line version that it was made for; the name is the stored one
    pis: StoredPIs
    keys: tuple[str, ...] = ()  # to take out
    at_stop: tuple[str, ...] = ()  # signals or routes


class StoredFinding(StoredModel):
    """A finding of the check."""

    is_error: bool
    rule: str
    pi: str | None
    heading: Text
    problem: Text
    remedy: Text
    source: Text


class Verdict(StoredModel):
    """The result of the check, for the content that has this digest."""

    digest: str
    runs: int
    remarks: tuple[StoredFinding, ...] = ()
    own_rules: tuple[str, ...] = ()  # the rule-book entries that were overridden
    fleet: tuple[str, ...] = ()
    covers: Text | None = None  # which trains; without it, only those of `fleet`
    neighbours: dict[str, Restriction] = {}  # the slowdowns round it, by case, with which it may share signs (3.4.d)
    figures: CheckFigures | None = None

    @property
    def errors(self) -> list[StoredFinding]:
        return [finding for finding in self.remarks if finding.is_error]


class CheckState(StrEnum):
    PASSED = "passed"
    FAILED = "failed"
    NOT_JUDGED = "not_judged"

    @classmethod
    def of(cls, verdict: Verdict | None) -> CheckState:
        if verdict is None:
            return cls.NOT_JUDGED
        return cls.FAILED if verdict.errors else cls.PASSED


@dataclass(frozen=True)
class CurrentChecks:
    """What holds for a case on today's line, beside today's neighbours, by today's rules and checker.

    It is worked out whenever a case is read, and is never stored or compared. Without it, nothing has passed.
    """

    configured: Verdict | None = field(default=None, compare=False)  # of its configuration, for what is asked for
    laid: Verdict | None = field(default=None, compare=False)  # of the PIs on the ground, for what is in force
    misfit: Text | None = field(default=None, compare=False)  # why what is asked for cannot be placed on the line
    is_line_unreadable: bool = field(default=False, compare=False)
    is_for_another_line_version: bool = field(default=False, compare=False)  # of its configuration
    warnings: tuple[Text, ...] = field(default=(), compare=False)
    excluded_by: tuple[str, ...] = field(default=(), compare=False)  # the cases that exclude SCMT over its PIs


class LaidPIs(StoredModel):
    """The configuration that is on the ground, and the slowdown that it was laid for."""

    restriction: Restriction
    configuration: Configuration
    verified_at: datetime
    faulty: bool = False
    suspect_since: datetime | None = None  # an anomaly has been recorded, and no check made since


def digest_of(line: str, restriction: Restriction, configuration: Configuration) -> str:
    """Fields at their defaults are left out, so that one added later changes no digest."""
    content = [line, *(part.model_dump(mode="json", exclude_defaults=True) for part in (restriction, configuration))]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


class SlowdownCase(Case):
    restriction: Restriction
    configuration: Configuration | None = None
    verdict: Verdict | None = None  # as it was configured, and then as it was signed
    # An amendment changes none of the following until its own M50 is issued, or its own work is done.
    in_force: Restriction | None = None  # what trains are told
    stated_managed: bool | None = None  # whether the DM has been told that SCMT manages it
    signs: Restriction | None = None  # what the signs on the ground show
    laid: LaidPIs | None = None
    declined: bool = False  # the DM was told that SCMT does not manage it, although it could have
    current: InstanceOf[CurrentChecks] = Field(default=CurrentChecks(), exclude=True)

    def with_changes(self, **changes: object) -> Self:
        """A case that has changed is not judged, until it is read again."""
        return super().with_changes(**{"current": CurrentChecks()} | changes)

    @property
    def digest(self) -> str:
        return digest_of(self.line, self.restriction, self.configuration) if self.configuration else ""

    @property
    def check(self) -> CheckState | None:
        """How its configuration stands now, if it has one."""
        return CheckState.of(self.current.configured) if self.verdict else None

    @property
    def laid_check(self) -> CheckState | None:
        """How the PIs on the ground stand now, if they were laid for what is in force."""
        return CheckState.of(self.current.laid) if self.has_pis_in_force else None

    @property
    def passes(self) -> bool:
        return self.check is CheckState.PASSED

    @property
    def awaits_judgement(self) -> bool:
        return CheckState.NOT_JUDGED in (self.check, self.laid_check) and not self.current.is_line_unreadable

    @property
    def has_pis_in_force(self) -> bool:
        return self.in_force is not None and self._pis_serve(self.in_force)

    @property
    def is_laid_as_configured(self) -> bool:
        laid = self.laid
        return laid is not None and laid.configuration == self.configuration and self._pis_serve(self.restriction)

    @property
    def is_equipped(self) -> bool:
        """Working PIs lie on the ground for what is in force, and they pass a current check."""
        return self.laid is not None and not self.laid.faulty and self.laid_check is CheckState.PASSED

    @property
    def has_lost_protection(self) -> bool:
        """The DM takes it for managed, and its PIs fail, are faulty, can no longer be judged or have been replaced."""
        if not (self.stated_managed and self.laid):
            return False
        if not self.has_pis_in_force:
            return self._pis_serve(self.restriction)  # those of a change, laid before its M50
        return self.laid.faulty or self.laid_check is CheckState.FAILED or self.current.is_line_unreadable

    @property
    def is_managed(self) -> bool:
        return bool(self.stated_managed) and self.is_equipped and not self.current.excluded_by

    @property
    def is_signposted(self) -> bool:
        return bool(self.in_force and self.signs and self.signs.is_laid_like(self.in_force))

    @property
    def is_closed(self) -> bool:
        return self.stage in (Stage.CEASED, Stage.WITHDRAWN)

    @property
    def title(self) -> Text:
        return self.restriction.title

    def _pis_serve(self, restriction: Restriction) -> bool:
        return self.laid is not None and self.laid.restriction.is_laid_like(restriction)
