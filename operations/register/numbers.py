"""The numbers of forms, cases and PIs, and those that are skipped because a restore has lost their records."""

from collections.abc import Iterable

from sqlalchemy import Connection, func, insert, select

from operations.register.tables import cases, forms, skipped_numbers
from telegrams.message import PIName

_PI_SERIES = "PI "  # followed by the macroarea and the area


def next_form_number(connection: Connection, series: str) -> int:
    given = connection.scalar(select(func.max(forms.c.number)).filter_by(series=series))
    return max(given or 0, _last_skipped(connection, series)) + 1


def next_case_number(connection: Connection, prefix: str) -> int:
    given = connection.scalar(select(func.max(cases.c.number)).filter_by(prefix=prefix))
    return max(given or 0, _last_skipped(connection, prefix)) + 1


def skipped_pis(connection: Connection) -> set[PIName]:
    """The planner must not give these, since they may be on plates. They may still be typed."""
    rows = connection.execute(select(*skipped_numbers.c["series", "first", "last"]))
    return {name for series, first, last in rows for name in pis_in_range(series, first, last)}


def last_skipped_pis(connection: Connection) -> list[PIName]:
    """The highest of each area."""
    return list({(name.macroarea, name.area): name for name in sorted(skipped_pis(connection))}.values())


def pis_in_range(series: str, first: int, last: int) -> list[PIName]:
    """The PIs that a row of `skipped_numbers` stands for. A row of another series has none."""
    if not series.startswith(_PI_SERIES):
        return []
    macroarea, area = map(int, series.removeprefix(_PI_SERIES).split("-"))
    return [PIName(macroarea, area, number) for number in range(first, last + 1)]


def skip_numbers(connection: Connection, series: str, first: int, last: int) -> None:
    connection.execute(insert(skipped_numbers).values(series=series, first=first, last=last))


def skip_pis(connection: Connection, names: Iterable[PIName]) -> None:
    new = set(names) - skipped_pis(connection)
    for first in sorted(name for name in new if name._replace(number=name.number - 1) not in new):
        last = first.number
        while first._replace(number=last + 1) in new:
            last += 1
        skip_numbers(connection, f"{_PI_SERIES}{first.macroarea}-{first.area}", first.number, last)


def _last_skipped(connection: Connection, series: str) -> int:
    return connection.scalar(select(func.max(skipped_numbers.c.last)).filter_by(series=series)) or 0
