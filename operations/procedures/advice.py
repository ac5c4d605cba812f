"""The answer to a question about a regulation."""

from typing import Any, NamedTuple

from operations.interlocking.conditions import clause_text
from scmt_messages.text import Language, Text, joined


class AdviceItem(NamedTuple):
    text: Text
    clause: str
    formula: str = ""  # the prescribed words, which are always in Italian
    is_lacking: bool = False  # it names a requirement that is not met

    @property
    def source(self) -> Text:
        """The clause, in the reader's language."""
        return clause_text(self.clause)

    @property
    def text_with_clause(self) -> Text:
        return joined((self.text, " (", self.source, ")"), "") if self.clause else self.text


class Advice(NamedTuple):
    headline: Text
    points: list[AdviceItem]
    facts: dict[str, Any]  # the answer as data, for programs

    @property
    def has_unmet_item(self) -> bool:
        return any(item.is_lacking for item in self.points)

    def to_json(self, lang: Language = "en") -> dict[str, Any]:
        items = [
            {"message": text.to(lang), "clause": clause, "formula": formula or None, "lacking": is_lacking}
            for text, clause, formula, is_lacking in self.points
        ]
        return {"answer": self.headline.to(lang), "points": items} | self.facts
