"""What every page must know of the register and the server."""

from typing import NamedTuple

from fastapi import Request
from sqlalchemy import func, select

from operations.register.given_numbers import are_numbers_sure
from operations.register.tables import history, people
from scmt.staff.service.register_service import RegisterService
from scmt.staff.web.access import service_of
from scmt_messages.errors import Unavailable


class SiteState(NamedTuple):
    has_accounts: bool = True
    numbers_are_sure: bool = True
    manages_accounts: bool = False  # of the person who asks
    is_preparing: bool = False  # the server has just started, and is loading or compiling the check


def site_state(request: Request) -> SiteState:
    person = getattr(request.state, "person", None)
    is_preparing = request.app.state.preparing.is_set()
    try:
        with service_of(request).database.reading() as connection:
            if person is None:
                return SiteState(has_accounts=connection.execute(select(people.c.login)).first() is not None)
            manages = connection.scalar(select(people.c.manages_accounts).filter_by(login=person.login))
            return SiteState(True, are_numbers_sure(connection), bool(manages), is_preparing)
    except Unavailable:  # the page that says why must still be shown
        return SiteState()


def last_entry(service: RegisterService) -> int:
    """Every change to the register raises it."""
    with service.database.reading() as connection:
        return connection.scalar(select(func.max(history.c.id))) or 0
