"""Verdicts, each under the fingerprint of all that it depends on. So none can be out of date: it is only not found."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

from pydantic import ValidationError
from sqlalchemy import delete, insert, select

from operations.procedures.slowdowns.slowdown_case import Verdict
from operations.register.database import Database
from operations.register.tables import judgements

_KEPT_FOR_A_CASE = 12  # enough for processes with other rules, and for going back to an earlier version of the line
_MOST_IN_A_QUERY = 500


class Judgement(NamedTuple):
    fingerprint: str
    case_name: str
    verdict: Verdict


def read_judgements(database: Database, fingerprints: Sequence[str]) -> dict[str, Verdict]:
    found = {}
    with database.reading() as connection:
        for first in range(0, len(fingerprints), _MOST_IN_A_QUERY):
            is_wanted = judgements.c.fingerprint.in_(fingerprints[first : first + _MOST_IN_A_QUERY])
            for row in connection.execute(select(*judgements.c["fingerprint", "verdict"]).where(is_wanted)):
                with suppress(ValidationError):  # it is judged again
                    found[row.fingerprint] = Verdict.model_validate_json(row.verdict)
    return found


def write_judgements(database: Database, made: Iterable[Judgement]) -> None:
    with database.writing() as connection:
        for fingerprint, case_name, verdict in made:
            row = {"fingerprint": fingerprint, "case_name": case_name, "verdict": verdict.model_dump_json()}
            connection.execute(insert(judgements).prefix_with("OR REPLACE"), row | {"at": datetime.now(UTC)})
            of_case = select(judgements.c.fingerprint).filter_by(case_name=case_name)
            older = of_case.order_by(judgements.c.at.desc()).offset(_KEPT_FOR_A_CASE)
            connection.execute(delete(judgements).where(judgements.c.fingerprint.in_(older)))
