"""The last number of each series, whether it is certain, and raising it by hand after a restore."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import NamedTuple

from sqlalchemy import Connection, select

from operations.procedures.catalogue import PROCEDURES
from operations.procedures.roles import Person
from operations.procedures.slowdowns.slowdown_case import SlowdownCase
from operations.procedures.steps import Case
from operations.register.numbers import next_case_number, next_form_number, skip_numbers, skip_pis
from operations.register.tables import history, history_insert
from scmt_messages.errors import Invalid
from scmt_messages.text import joined, say
from sst.pi import parse_pi_name
from telegrams.message import PIName

_STEPS = [step for procedure in PROCEDURES for step in (*procedure.openings.values(), *procedure.steps.values())]
FORM_SERIES = tuple(dict.fromkeys(step.form for step in _STEPS if step.form))
CASE_SERIES = tuple(procedure.prefix for procedure in PROCEDURES)
MOST_NUMBER = 999_999
RESTORED, _NUMBERS_SET = "restored", "numbers_set"  # steps of the history
NUMBERS_UNSURE = say(
    "Numbers that were given after the backup may be given again, because the register that had them was damaged or "
    "gone. Find the last number of each form, case and PI on the papers and the plates, and give them in place of N: "
    "scmt register numbers L65=N RL/SCMT=N M50=N RL=N PI=1-1-N"
)
_NOBODY = Person("", "", frozenset())  # whoever can write the file, with no login


class LastNumbers(NamedTuple):
    """What a person has read from the papers and the plates. A PI is the highest of its area."""

    by_series: dict[str, int]
    pis: list[PIName]

    @classmethod
    def parse(cls, arguments: Iterable[str]) -> "LastNumbers":
        known = {series.upper(): series for series in (*FORM_SERIES, *CASE_SERIES)} | {"RL-SCMT": "RL/SCMT"}
        last = cls({}, [])
        for argument in arguments:
            name, _, value = argument.upper().partition("=")
            if name == "PI":
                last.pis.append(parse_pi_name(value))
            elif name in known and re.fullmatch(r"[0-9]{1,9}", value) and int(value) <= MOST_NUMBER:
                last.by_series[known[name]] = max(int(value), last.by_series.get(known[name], 0))
            else:
                text = say(
                    "'{text}': write a series and its last number, such as L65=41 or PI=1-1-120. The series are "
                    "{known}, and a number is at most {most}.",
                    text=argument,
                    known=joined((*FORM_SERIES, *CASE_SERIES, "PI")),
                    most=MOST_NUMBER,
                )
                raise Invalid(text)
        return last

    @property
    def is_empty(self) -> bool:
        return not self.by_series and not self.pis


def last_numbers(connection: Connection) -> dict[str, int]:
    """Of each series of forms and of cases. It is 0 where none has been given."""
    of_forms = {series: next_form_number(connection, series) - 1 for series in FORM_SERIES}
    return of_forms | {prefix: next_case_number(connection, prefix) - 1 for prefix in CASE_SERIES}


def skip_up_to(connection: Connection, last: dict[str, int]) -> None:
    """A number is never lowered."""
    for series, given in last_numbers(connection).items():
        if last.get(series, 0) > given:
            skip_numbers(connection, series, given + 1, last[series])


def set_last_numbers(connection: Connection, last: LastNumbers) -> None:
    skip_up_to(connection, last.by_series)
    skip_pis(connection, (pi._replace(number=number) for pi in last.pis for number in range(pi.number + 1)))
    data = {series: str(number) for series, number in last.by_series.items()}
    if last.pis:
        data["PI"] = ", ".join(map(str, last.pis))
    connection.execute(history_insert(_NUMBERS_SET, data, _NOBODY, datetime.now(UTC)))


def record_restore(connection: Connection, backup_name: str, numbers_are_sure: bool) -> None:
    data = {"backup": backup_name, "numbers": "sure" if numbers_are_sure else "unsure"}
    connection.execute(history_insert(RESTORED, data, _NOBODY, datetime.now(UTC)))


def are_numbers_sure(connection: Connection) -> bool:
    """They are not from a restore that could not tell them, until a person gives them."""
    query = select(history.c.data).where(history.c.case_id.is_(None), history.c.step.in_([RESTORED, _NUMBERS_SET]))
    latest = connection.scalar(query.order_by(history.c.id.desc()).limit(1))
    return latest is None or latest.get("numbers") != "unsure"


def pi_names_of(case: Case) -> set[PIName]:
    if not isinstance(case, SlowdownCase):
        return set()
    configurations = (case.configuration, case.laid.configuration if case.laid else None)
    return {name for configuration in configurations if configuration for name in configuration.pis.names}
