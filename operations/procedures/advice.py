"""What a regulation has to say on a question."""

from __future__ import annotations

from typing import Any, NamedTuple

from scmt_messages.text import Language, Text, say


class Point(NamedTuple):
    text: Text
    clause: str
    formula: str = ""  # prescribed words, which are Italian in any language
    is_lacking: bool = False


class Advice(NamedTuple):
    headline: Text
    points: list[Point]
    facts: dict[str, Any]  # the same, for a program

    @property
    def is_no(self) -> bool:
        return any(point.is_lacking for point in self.points)

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        points = [
            {
                "message": each.text.to(lang),
                "clause": each.clause,
                "formula": each.formula or None,
                "lacking": each.is_lacking,
            }
            for each in self.points
        ]
        return {"answer": self.headline.to(lang), "points": points} | self.facts


def point(clause: str, en: str, it: str, formula: str = "", **values: object) -> Point:
    return Point(say(en, it, **values), clause, formula)
