"""A real SMTP server on loopback."""

import email
import email.policy
import socket
from contextlib import contextmanager
from queue import Queue

from aiosmtpd.controller import Controller


class Mailbox:
    def __init__(self):
        self.queue, self.unknown = Queue(), set()

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.unknown:
            return "550 no such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.queue.put(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def take(self):
        return [self.queue.get() for _ in range(self.queue.qsize())]

    def subjects(self):
        return [(message["To"].partition("@")[0], message["Subject"]) for message in self.take()]


class _OnOurSocket(Controller):
    """Takes the port that a test has held from the start, so that no other program can be there."""

    def __init__(self, mailbox, held, **settings):
        super().__init__(mailbox, *held.getsockname(), server_hostname="localhost", **settings)
        self._held = held

    def _create_server(self):
        return self.loop.create_server(self._factory_invoker, sock=self._held, ssl=self.ssl_context)


def held_port():
    """A port of ours, which refuses connections until something listens on it."""
    held = socket.socket()
    held.bind(("127.0.0.1", 0))
    return held


@contextmanager
def smtp_server(held, **settings):
    controller = _OnOurSocket(mailbox := Mailbox(), held, **settings)
    controller.start()
    try:
        yield mailbox
    finally:
        controller.stop()
