"""The pages without a browser, a socket or the server's threads."""

import asyncio

import httpx

from scmt.staff.web.access import SESSION, csrf_token
from scmt.staff.web.app import create_app
from tests.staff import PASSWORD, PEOPLE

_HOST = "scmt.test"


class Client(httpx.Client):
    def __init__(self, app):
        self.app = app
        transport = httpx.MockTransport(lambda request: asyncio.run(self._answer(request)))
        super().__init__(base_url=f"http://{_HOST}", transport=transport, follow_redirects=True, trust_env=False)

    async def _answer(self, request):
        answer = await httpx.ASGITransport(self.app).handle_async_request(request)
        return httpx.Response(answer.status_code, headers=answer.headers, content=await answer.aread())

    def submit(self, path, fields=None, **more):
        """Posts a form of the person who is logged in."""
        return self.post(path, data={"csrf": csrf_token(self.cookies[SESSION])} | (fields or {}), **more)


def client_of(staff, login, **settings):
    """Logged in. One of the usual people gets an account if need be. The settings are those of `create_app`."""
    accounts = staff.service.accounts
    if accounts.find(login) is None:
        accounts.add(*PEOPLE[login], PASSWORD)
    client = Client(create_app(staff.service, **settings))
    client.cookies.set(SESSION, accounts.start_session(accounts.find(login).person), domain=_HOST)
    return client
