"""The pages without a browser or a socket."""

from fastapi.testclient import TestClient

from scmt.staff.web.access import SESSION, csrf_token
from scmt.staff.web.app import create_app
from tests.staff import PASSWORD, PEOPLE


class Client(TestClient):
    def send(self, path, fields=None):
        """Posts a form of the person who is logged in."""
        return self.post(path, data={"csrf": csrf_token(self.cookies[SESSION])} | (fields or {}))


def client_of(staff, login, **settings):
    """Logged in. One of the usual people gets an account if need be. The settings are those of `create_app`."""
    accounts = staff.service.accounts
    if accounts.find(login) is None:
        accounts.add(*PEOPLE[login], PASSWORD)
    client = Client(create_app(staff.service, **settings))
    client.cookies.set(SESSION, accounts.start_session(accounts.find(login).person), domain="testserver.local")
    return client
