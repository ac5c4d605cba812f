"""A finding of the check, and the clauses that findings cite."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from railway.km import Direction, Heading, Km
from railway.slowdown import Approach, Slowdown
from scmt_messages.text import Language, Text, say
from sst.slowdown_pi import SlowdownPI

Severity = Literal["error", "warning"]

USUAL_PIS = "05/2003 3.4.a"
SUPERVISION = "05/2003 1.1"
PI_STRUCTURE = "05/2003 1.2"
DAILY_HOURS = "05/2003 3.4.f"
PI_IDENTITY = "05/2003 A1"
BALISE_CODING = CESSATION = "05/2003 3.5.a"
PRECODED = "05/2003 3.5.b"
KEYS = "05/2003 3.4.g"
REDUCTIONS = "05/2003 3.6.a"


@dataclass(frozen=True, kw_only=True)
class Finding:
    """One thing that is wrong with a layout.

    Attributes:
        rule: The name of what was checked, such as "speed" or "protection".
        severity: "error" if it is too permissive or cannot be judged, and otherwise "warning".
        by: Whether it was found by "rule" or by "emulation".
    """

    rule: str
    severity: Severity
    by: Literal["rule", "emulation"] = "rule"
    slowdown: str
    pi: str | None = None
    track: str
    direction: Direction
    km: Km
    way: Text | None = None
    required: float | str
    actual: float | str
    unit: str = ""
    source: Text | str = USUAL_PIS  # a clause reads the same in both languages
    problem: Text
    remedy: Text
    extra_json: tuple[tuple[str, Any], ...] = field(default=(), compare=False)

    def message(self, lang: Language = "en") -> str:
        """The finding in words.

        Args:
            lang: "en" or "it".

        Returns:
            The problem, and then its remedy.
        """
        return f"{self.problem.to(lang)} {self.remedy.to(lang)}"

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        """The finding as `scmt check --json` prints it.

        Args:
            lang: The language of `message` and `way`, "en" or "it".

        Returns:
            A dict that says where it is, what is required, what was found, and which clause asks for it.
        """
        plain = ("rule", "severity", "by", "slowdown", "pi", "track", "required", "actual", "unit")
        return {name: getattr(self, name) for name in plain} | {
            "source": str(self.source),
            "direction": self.direction.value,
            "km": str(self.km),
            "way": self.way.to(lang) if self.way else None,
            "message": self.message(lang),
            **dict(self.extra_json),
        }


error_finding = partial(Finding, severity="error")
warning_finding = partial(Finding, severity="warning")


def at_pi(pi: SlowdownPI) -> dict[str, Any]:
    """The fields that say where a finding about a PI is."""
    return {"slowdown": pi.slowdown, "pi": str(pi.name), "track": pi.track.id, "direction": pi.direction, "km": pi.km}


def on_approach(approach: Approach, run_m: float) -> dict[str, Any]:
    return on_way(approach, run_m, approach.way)


def on_way(approach: Approach, run_m: float, way: Text | None) -> dict[str, Any]:
    return {
        "slowdown": approach.slowdown.id,
        "track": approach.path.locate(run_m)[0].track.id,
        "direction": approach.direction,
        "km": approach.path.km(run_m),
        "way": way,
    }


def on_slowdown(slowdown: Slowdown, heading: Heading | None = None) -> dict[str, Any]:
    track = slowdown.track
    direction = track.chainage.direction(slowdown.begin_m, heading or slowdown.headings[0])
    return {"slowdown": slowdown.id, "track": track.id, "direction": direction, "km": track.km(slowdown.begin_m)}


def cannot_be_judged(slowdown: Slowdown, why: Text, remedy: Text) -> Finding:
    return error_finding(
        rule="not_judged",
        **on_slowdown(slowdown),
        required="a case that can be run",
        actual=why.en,
        problem=say("It cannot be judged: {why}.", why=why),
        remedy=remedy,
    )
