"""A line: its name and its tracks."""

from __future__ import annotations

from dataclasses import dataclass

from railway.text import Invalid, joined, say
from railway.track import Track


@dataclass(frozen=True, eq=False)
class Line:
    name: str
    tracks: tuple[Track, ...]

    def track(self, name: str) -> Track:
        for track in self.tracks:
            if track.id == name:
                return track
        raise Invalid(
            say(
                "there is no track '{name}'; the line has {known}",
                "il binario '{name}' non esiste; la linea ha {known}",
                name=name,
                known=joined(track.id for track in self.tracks),
            )
        )
