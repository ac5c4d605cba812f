"""The `left_out` entries of a line file: what an import could not convert, and where it lies."""

from typing import Self

from pydantic import field_validator, model_validator

from railway.line import Line, OmittedElement
from scmt.files.parsing.schema import AnyKm, Model, Name
from scmt.files.parsing.spelling import fold, is_spelling_of
from scmt_messages.errors import Invalid
from scmt_messages.text import say


class LeftOutEntry(Model):
    """With no km it lies anywhere on its track, and with no track anywhere on the line."""

    what: Name
    track: Name | None = None
    km: AnyKm | None = None
    to: AnyKm | None = None
    dismissed: Name | None = None

    @field_validator("dismissed")
    @classmethod
    def _require_reason(cls, reason: str | None) -> str | None:
        """Any text dismisses the entry, so one that means "not dismissed" must not get through."""
        if reason is not None and (fold(reason) in ("", "0", "nd", "na") or is_spelling_of("false", reason)):
            raise Invalid(say("'{text}' is no reason; write why this cannot matter, or leave it empty", text=reason))
        return reason

    @model_validator(mode="after")
    def _check_place(self) -> Self:
        if (self.km and not self.track) or (self.to and not self.km):
            raise Invalid(say("a km needs a track, and 'to' needs a km"))
        return self

    def element(self, line: Line) -> OmittedElement:
        if self.track is None:
            return OmittedElement(self.what, dismissed=self.dismissed)
        track = line.track_or_crossover(self.track)
        ends_m = [track.chainage.locate(km) for km in (self.km, self.to) if km] or [0.0, track.length_m]
        return OmittedElement(self.what, track, min(ends_m), max(ends_m), self.dismissed)
