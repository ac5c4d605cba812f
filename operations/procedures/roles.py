"""The roles of the staff, and the people who hold them."""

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
        """The job title, which is Italian in both languages."""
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
