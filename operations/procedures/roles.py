"""Who may act."""

from __future__ import annotations

from enum import StrEnum
from typing import NamedTuple


class Role(StrEnum):
    CRI = "cri"
    AGENTE = "agente"
    CRTM = "crtm"
    DM = "dm"
    AM = "am"

    @property
    def post(self) -> str:
        """A job's title is Italian in any language."""
        return _POSTS[self]


_POSTS = {
    Role.CRI: "Capo Reparto Infrastrutture",
    Role.AGENTE: "Agente dei Lavori",
    Role.CRTM: "Capo Reparto Territoriale Movimento",
    Role.DM: "DM / DCO",
    Role.AM: "Agente della Manutenzione",
}


class Person(NamedTuple):
    login: str
    name: str
    roles: frozenset[Role]
