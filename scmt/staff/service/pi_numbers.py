"""PI numbers are on plates, so a new one must be unique across all the register's lines."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from operations.procedures.fields import split_names
from operations.procedures.slowdowns.slowdown_case import Configuration, SlowdownCase
from operations.procedures.steps import RefusalKind, RefusalReason, StepRefusedError, refusing_invalid
from operations.register.cases import StoredCase
from operations.register.database import Database
from operations.register.line_versions import LineVersions
from operations.register.numbers import skipped_pis
from railway.line import Line
from scmt.api.judging.cautions import pi_numbers
from scmt.api.judging.judged_cases import JudgedCases
from scmt.api.placing import stored_line
from scmt.files.problems import Refused
from scmt_messages.errors import Invalid
from scmt_messages.text import say
from sst.pi import parse_pi_name
from sst.slowdown_pi import SlowdownPI, with_telegrams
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

    def with_plates(
        self, stored: StoredCase[SlowdownCase], pis: Sequence[SlowdownPI], plates: str, line: Line
    ) -> list[SlowdownPI]:
        """The PIs with these numbers, in order. All are coded again, since each telegram names its neighbours."""
        if not plates:
            return list(pis)
        with refusing_invalid("plates"):
            numbers = [parse_pi_name(plate) for plate in split_names(plates.replace("\n", ","))]
            if len(numbers) < len(pis):
                raise Invalid(
                    say("it needs {needed} plates, and {given} are given", needed=len(pis), given=len(numbers))
                )
            self._require_free(stored, numbers[: len(pis)])
        renumbered = [replace(pi, name=number, telegrams=()) for pi, number in zip(pis, numbers, strict=False)]
        return with_telegrams(renumbered, line.network)

    def _require_free(self, stored: StoredCase[SlowdownCase], numbers: Sequence[PIName]) -> None:
        """A plate cannot be in two places. The case keeps those that it has already."""
        holders, own = self._cases.pi_holders(), pi_numbers(stored.case)
        for number in numbers:
            if numbers.count(number) > 1:
                raise Invalid(say("the number {pi} is given twice", pi=number))
            users = [holder.name for holder in holders.get(number, ())]
            users += [
                name for name, version in self._versions.latest().items() if number in self._fixed_pis(version.id)
            ]
            if users and number not in own:
                raise Invalid(say("the number {pi} is in use, by {user}", pi=number, user=users[0]))

    def _read_fixed_pis(self, version_id: int) -> set[PIName]:
        """Those to which a line file gives a number. The derived numbers are on no plate."""
        with suppress(Refused):
            tracks = stored_line(self._versions.text(version_id)).tracks
            return {PIName(*change.number) for track in tracks for change in track.pi_changes if change.number}
        return set()
