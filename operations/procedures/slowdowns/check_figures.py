"""The figures of a check, kept with its verdict. A signed paper prints them, whatever a later check would give."""

from operations.procedures.steps import StoredModel
from railway.km import Heading
from scmt_messages.text import Text


class StoredMovement(StoredModel):
    number: int
    name: Text
    direction: Text
    peak_kmh: Text
    allowed_kmh: Text
    verdict: Text


class StoredSign(StoredModel):
    """Its place is on the version of the line that was checked."""

    kind: str
    track: str
    position_m: float
    facing: Heading
    km: str


class CheckFigures(StoredModel):
    movements: tuple[StoredMovement, ...]
    footnote: Text | None  # to the movements
    margins: tuple[Text, ...]
    signs: tuple[StoredSign, ...]
