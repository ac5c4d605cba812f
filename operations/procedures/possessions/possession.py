"""What the register keeps of a possession of the line."""

from datetime import datetime

from operations.procedures.correspondence import Correspondence
from operations.procedures.possessions.programme import Programme
from operations.procedures.roles import Role
from operations.procedures.steps import StepInput, not_now
from railway.clock import format_moment
from railway.station import Crossings
from scmt_messages.text import say

HOLDERS = Role.AM, Role.AGENTE


class Possession(Correspondence):
    programme: Programme
    starts: datetime
    ends: datetime
    suspension: tuple[datetime, datetime] | None = None  # the same for all its stations (19.8)
    has_crossings: bool = False  # whether it had level-crossing posts when it was programmed
    crossings: dict[str, Crossings] = {}  # the posts that the DM has seen to; empty until then
    unguarded: tuple[str, ...] = ()
    standing: dict[str, list[str]] = {}  # where vehicles stand, and the commands that undo their protection

    def require_time_left(self, act: StepInput) -> None:
        if act.at >= self.ends:
            raise not_now(say("Its hours ended on {moment} (27/2004 18.5, 19.4).", moment=format_moment(self.ends)))
