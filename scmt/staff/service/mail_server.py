"""The office's SMTP server, and sending one message through it."""

import smtplib
import ssl
from contextlib import closing, suppress
from dataclasses import dataclass, field
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from typing import Self
from urllib.parse import unquote, urlsplit

from operations.register.accounts import read_email
from scmt_messages.errors import Invalid
from scmt_messages.text import Text, say

_PLAIN, _STARTTLS, _TLS = "smtp", "smtp+starttls", "smtps"
_USUAL_PORTS = {_PLAIN: 25, _STARTTLS: 587, _TLS: 465}
_TIMEOUT_S = 15
_NOT_A_SERVER = say(
    "--smtp: write smtp://HOST, smtp+starttls://USER@HOST or smtps://USER@HOST, with :PORT after it if need be. "
    "The password goes in SCMT_SMTP_PASSWORD."
)


class MailError(Invalid):
    def __init__(self, text: Text, is_of_this_message: bool) -> None:
        super().__init__(text)
        self.is_of_this_message = is_of_this_message  # others may still get through


@dataclass(frozen=True)
class MailServer:
    scheme: str
    host: str
    port: int
    sender: str
    user: str = ""
    password: str = field(default="", repr=False)

    @classmethod
    def parse(cls, url: str, sender: str, password: str = "") -> Self:
        """No refusal repeats the URL, in case it holds a password."""
        try:
            parts = urlsplit(url)
            port, user = parts.port, unquote(parts.username or "")
        except ValueError:
            raise Invalid(_NOT_A_SERVER) from None
        if parts.scheme not in _USUAL_PORTS or not parts.hostname or parts.password or parts.path.strip("/"):
            raise Invalid(_NOT_A_SERVER)
        if user and parts.scheme == _PLAIN:
            raise Invalid(say("--smtp: the password would cross the network in clear; use smtp+starttls or smtps"))
        if user and not (password and (user + password).isascii()):
            raise Invalid(say("--smtp: set SCMT_SMTP_PASSWORD. Neither it nor the user may have accents."))
        try:
            sender = read_email(sender)
        except Invalid:
            sender = ""
        if not sender:
            raise Invalid(say("--smtp needs --mail-from, with one address, such as scmt@example.org"))
        return cls(parts.scheme, parts.hostname, port or _USUAL_PORTS[parts.scheme], sender, user, password)

    def send(self, to: str, subject: str, body: str) -> None:
        """Raises `MailError`. If TLS was asked for, nothing is sent without it, or to an unverified server."""
        domain = self.sender.partition("@")[2]
        message = EmailMessage()
        message["From"], message["To"], message["Subject"] = f"scmt <{self.sender}>", to, " ".join(subject.split())
        message["Date"], message["Message-ID"] = formatdate(localtime=True), make_msgid(domain=domain)
        message["Auto-Submitted"] = "auto-generated"  # RFC 3834: no out-of-office reply is sent to it
        message.set_content(body, cte="quoted-printable")
        try:
            with closing(self._connect(domain)) as connection:
                if self.scheme == _STARTTLS:
                    connection.starttls(context=ssl.create_default_context())
                if self.user:
                    connection.login(self.user, self.password)
                connection.send_message(message, self.sender, [to])
                with suppress(OSError):  # it has been accepted, and must not be sent again
                    connection.quit()
        except (OSError, UnicodeError) as error:  # those of smtplib and ssl are among the first
            text = say("The e-mail to {to} was not sent through {host}: {reason}", to=to, host=self.host, reason=error)
            raise MailError(text, isinstance(error, smtplib.SMTPRecipientsRefused | smtplib.SMTPDataError)) from None

    def _connect(self, own_name: str) -> smtplib.SMTP:
        if self.scheme == _TLS:
            context = ssl.create_default_context()
            return smtplib.SMTP_SSL(self.host, self.port, own_name, timeout=_TIMEOUT_S, context=context)
        return smtplib.SMTP(self.host, self.port, own_name, timeout=_TIMEOUT_S)
