"""All that is known of one slowdown: what is asked for, what trains have been told, and what lies on the ground."""

from __future__ import annotations

import hashlib
import json
from datetime import datetime
from enum import StrEnum

from operations.procedures.steps import Case, Value
from scmt_messages.text import Text, say


class Kind(StrEnum):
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


STAGES: dict[str, Text] = {
    Stage.REQUESTED: Text("L65 sent", "L65 inviato"),
    Stage.RETURNED: Text("L65 sent back", "L65 restituito"),
    Stage.CONFIGURED: Text("configured", "configurato"),
    Stage.SIGNED: Text("signed", "firmato"),
    Stage.COUNTERSIGNED: Text("countersigned", "controfirmato"),
    Stage.CONFIRMED: Text("RL/SCMT issued", "RL/SCMT emesso"),
    Stage.FORWARDED: Text("L65 forwarded", "L65 inoltrato"),
    Stage.NOTIFIED: Text("M50 issued", "M50 emesso"),
    Stage.URGENT: Text("urgent, in force", "urgente, in vigore"),
    Stage.ASKED: Text("reduction asked for", "riduzione richiesta"),
    Stage.REDUCED: Text("reduction in force", "riduzione in vigore"),
    Stage.CEASING: Text("removal asked for", "rimozione richiesta"),
    Stage.CEASED: Text("ceased", "cessato"),
}


class Restriction(Value):
    entry: dict[str, str]  # the columns of a slowdown table, but for its name and its dates
    starts: datetime
    ends: datetime | None = None
    particulars: dict[str, str] = {}  # the forms' headings, the reason, and what a reduction covers

    def is_laid_like(self, other: Restriction) -> bool:
        """Whether the signs and PIs of one serve the other."""
        return self.entry | {"precoded": ""} == other.entry | {"precoded": ""}

    def holds_between(self, first: datetime, last: datetime) -> bool:
        return self.starts <= last and (self.ends is None or first <= self.ends)


class Configuration(Value):
    plan: int  # the version of the line that it was made for
    pis: str  # a PI table, with its telegrams
    keys: tuple[str, ...] = ()
    at_stop: tuple[str, ...] = ()


class Remark(Value):
    """A finding of the check."""

    is_error: bool
    rule: str
    pi: str | None
    heading: Text
    problem: Text
    remedy: Text
    source: Text


class Verdict(Value):
    digest: str
    runs: int
    remarks: tuple[Remark, ...] = ()
    own_rules: tuple[str, ...] = ()  # the rule-book entries that were overridden
    fleet: tuple[str, ...] = ()
    covers: Text | None = None  # which trains; without it, only those of `fleet`

    @property
    def errors(self) -> list[Remark]:
        return [remark for remark in self.remarks if remark.is_error]


class Laid(Value):
    restriction: Restriction
    configuration: Configuration
    verified_at: datetime
    faulty: bool = False
    suspect_since: datetime | None = None  # an anomaly has been recorded, and no check made since


def digest_of(line: str, restriction: Restriction, configuration: Configuration) -> str:
    """Fields at their defaults are left out, so that one added later changes no digest."""
    content = [line, *(each.model_dump(mode="json", exclude_defaults=True) for each in (restriction, configuration))]
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


class Dossier(Case):
    restriction: Restriction
    configuration: Configuration | None = None
    verdict: Verdict | None = None
    # An amendment on its way changes none of these.
    in_force: Restriction | None = None
    stated_managed: bool | None = None
    signs: Restriction | None = None
    laid: Laid | None = None

    @property
    def digest(self) -> str:
        return digest_of(self.line, self.restriction, self.configuration) if self.configuration else ""

    @property
    def passes(self) -> bool:
        return self.verdict is not None and self.verdict.digest == self.digest and not self.verdict.errors

    @property
    def is_laid_as_configured(self) -> bool:
        laid = self.laid
        return laid is not None and laid.configuration == self.configuration and self._serves(self.restriction)

    @property
    def is_equipped(self) -> bool:
        """Working PIs lie on the ground for what is in force."""
        return bool(self.in_force and self.laid and self._serves(self.in_force) and not self.laid.faulty)

    @property
    def is_managed(self) -> bool:
        return bool(self.stated_managed) and self.is_equipped

    @property
    def is_signposted(self) -> bool:
        return bool(self.in_force and self.signs and self.signs.is_laid_like(self.in_force))

    @property
    def is_closed(self) -> bool:
        return self.stage == Stage.CEASED

    @property
    def title(self) -> Text:
        entry = self.restriction.entry
        return say(
            "{kmh} km/h, km {a} - {b}, track {track}",
            "{kmh} km/h, km {a} - {b}, binario {track}",
            kmh=entry["kmh"],
            a=entry["from"],
            b=entry["to"],
            track=entry["track"],
        )

    def _serves(self, restriction: Restriction) -> bool:
        return self.laid is not None and self.laid.restriction.is_laid_like(restriction)
