"""PI numbers are on plates, so a new one must be unique across all the register's lines."""

from contextlib import suppress
from functools import lru_cache

from operations.procedures.slowdowns.slowdown_case import Configuration, SlowdownCase
from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError
from operations.register.cases import StoredCase
from operations.register.database import Database
from operations.register.line_versions import LineVersions
from operations.register.numbers import skipped_pis
from scmt.api.judging.cautions import pi_numbers
from scmt.api.judging.judged_cases import JudgedCases
from scmt.api.placing import stored_line
from scmt.files.problems import Refused
from scmt_messages.text import say
from telegrams.payload import PIName


class PINumbers:
    def __init__(self, database: Database, cases: JudgedCases) -> None:
        self._database, self._cases, self._versions = database, cases, LineVersions(database)
        self._fixed_pis = lru_cache(maxsize=1024)(self._read_fixed_pis)

    def taken(self, stored: StoredCase[SlowdownCase]) -> set[PIName]:
        """Those that the planner must not give to this case."""
        holders = self._cases.pi_holders()
        taken = {number for number in holders if any(holder.name != stored.name for holder in holders[number])}
        for version in self._versions.latest().values():
            taken |= self._fixed_pis(version.id)
        with self._database.reading() as connection:
            return taken | skipped_pis(connection)

    def require_unique(self, stored: StoredCase[SlowdownCase], configuration: Configuration) -> None:
        """The case keeps those that it has already. A number that is twice on one line is for the check to find."""
        holders = self._cases.pi_holders()
        other_lines = [version for version in self._versions.latest().values() if version.line != stored.case.line]
        reasons = []
        for number in sorted(configuration.pis.names - pi_numbers(stored.case)):
            users = [holder.name for holder in holders.get(number, ()) if holder.case.line != stored.case.line]
            users += [version.name for version in other_lines if number in self._fixed_pis(version.id)]
            if users:
                text = say(
                    "The number {pi} is in use on another line ({user}). Give this PI another.",
                    pi=number,
                    user=users[0],
                )
                reasons.append(RefusalReason(text, "pis"))
        if reasons:
            raise StepRefusedError(RefusalKind.DATA, *reasons)

    def _read_fixed_pis(self, version_id: int) -> set[PIName]:
        """Those to which a line file gives a number. The derived numbers are on no plate."""
        with suppress(Refused):
            tracks = stored_line(self._versions.text(version_id)).tracks
            return {PIName(*change.number) for track in tracks for change in track.pi_changes if change.number}
        return set()
