"""E-mail, against a real SMTP server on loopback."""

import shutil
import ssl
import subprocess
from datetime import UTC, datetime, timedelta

import pytest
from aiosmtpd.smtp import AuthResult

from operations.register.database import RegisterUnavailableError
from scmt.staff.service import postman as postman_module
from scmt.staff.service.mail_server import MailError, MailServer
from scmt.staff.service.postman import Postman
from scmt.staff.web.background_mail import mailing_in_background
from scmt_messages.errors import Invalid
from scmt_messages.text import verbatim
from tests.pages import client_of
from tests.smtp import held_port, smtp_server
from tests.staff import PASSWORD, PEOPLE, PLACES, days

pytestmark = pytest.mark.slow
SENDER, SITE = "scmt@example.org", "https://registro.example/"


@pytest.fixture
def held():
    with held_port() as held:
        yield held


def postman_at(held):
    return Postman(MailServer.parse(f"smtp://127.0.0.1:{held.getsockname()[1]}", SENDER), SITE)


def with_addresses(staff, *logins):
    for login in logins:
        staff.service.accounts.add(*PEOPLE[login], PASSWORD)
        staff.service.accounts.set_email(PEOPLE[login], f"{login}@example.org")
    return staff


def deliver(postman, staff, minutes=0):
    postman.deliver(staff.service, datetime.now(UTC) + timedelta(minutes=minutes))


def test_each_person_is_told_once_when_it_is_their_turn(staff, held):
    with_addresses(staff, "agente", "cri", "dm").open(ends=days(20))
    with smtp_server(held) as mailbox:
        deliver(postman := postman_at(held), staff)
        (message,) = mailbox.take()
        assert (message["To"], message["Subject"]) == ("agente@example.org", "scmt RL-1: Configurare PI e chiavi")
        assert "https://registro.example/cases/RL-1" in message.get_content()
        deliver(postman_at(held), staff)  # as after a restart
        deliver(postman, staff.do("configure"))  # whoever configures sees for himself that he must sign
        assert mailbox.take() == []
        deliver(postman, staff.do("sign"))
        assert mailbox.subjects() == [("cri", "scmt RL-1: Verificare e controfirmare")]
        deliver(postman, staff.do("reject", "cri", reason="Velocità errata\n.\nBcc: altro@example.org"))
        (message,) = mailbox.take()
        assert "Velocità errata" in message.get_content()
        assert message["Bcc"] is None
        deliver(postman, staff, minutes=19.5 * 24 * 60)
        assert mailbox.subjects() == [("cri", "scmt RL-1: Richiedere la cessazione")]


def test_a_task_that_outlasts_a_new_judgement_is_not_told_again(staff, held):
    with_addresses(staff, "agente").open().up_to("m50")
    with smtp_server(held) as mailbox:
        deliver(postman := postman_at(held), staff)
        assert mailbox.subjects() == [("agente", "scmt: 2 operazioni da fare")]
        staff.service.lines.load(PEOPLE["cri"], staff.shop.line(kmh=90, places=PLACES).line_file)
        assert staff.case.awaits_judgement
        deliver(postman, staff)
        staff.service.judge.catch_up()
        deliver(postman, staff)
        assert mailbox.take() == []


def test_what_could_not_be_sent_is_shown_and_is_sent_later(staff, held):
    with_addresses(staff, "agente").open()
    deliver(postman := postman_at(held), staff)
    assert "was not sent through 127.0.0.1" in client_of(staff, "agente", postman=postman).get("/account?lang=en").text
    with smtp_server(held) as mailbox:
        deliver(postman, staff, minutes=1)
        assert mailbox.take() == []
        deliver(postman, staff, minutes=3)
        assert len(mailbox.take()) == 1
    assert postman.failures == {}


def test_one_wrong_address_does_not_keep_the_others_from_being_told(staff, held):
    with_addresses(staff, "agente", "cri").open("agente", "urgent")
    with smtp_server(held) as mailbox:
        mailbox.unknown.add("agente@example.org")
        deliver(postman := postman_at(held), staff, minutes=5)
        assert mailbox.subjects() == [("cri", "scmt RL-1: Regolarizzare con un L65")]
    assert "no such user" in str(postman.failures["agente"].text)


def test_a_register_that_cannot_be_written_does_not_have_people_told_again_and_again(staff, held, monkeypatch):
    def fail(*_):
        raise RegisterUnavailableError(verbatim("the disk is full"))

    with_addresses(staff, "agente").open()
    monkeypatch.setattr(postman_module, "write_mailed", fail)
    with smtp_server(held) as mailbox:
        postman = postman_at(held)
        for _ in range(2):
            with pytest.raises(RegisterUnavailableError):
                deliver(postman, staff)
        assert len(mailbox.take()) == 1


def test_steps_go_on_while_the_mail_server_hangs(staff, held):
    with_addresses(staff, "agente")
    held.listen()
    held.settimeout(60)
    cri = client_of(staff, "cri", postman=postman_at(held))
    with mailing_in_background(cri.app):
        staff.open()
        with held.accept()[0] as hanging:  # the server's thread has called, and gets no greeting
            assert cri.submit("/cases/RL-1/steps/report", {"version": "1", "note": "prova"}).status_code == 200
            assert "report" in staff.case.marks
            hanging.setblocking(False)
            with pytest.raises(BlockingIOError):  # it has not given up yet, so the step did not wait for that
                hanging.recv(1)


def test_a_person_tries_their_own_address(staff, held):
    dm = client_of(staff, "dm", postman=postman_at(held))
    assert dm.submit("/account/email", {"email": "dm@example.org", "trial": "yes"}).status_code == 422
    with smtp_server(held) as mailbox:
        for wrong in ("a@example.org, b@example.org", "a@example.org\nBcc: b@example.org", "dm"):
            assert dm.submit("/account/email", {"email": wrong, "trial": "yes"}).status_code == 422
        assert dm.submit("/account/email", {"email": "dm@example.org", "trial": "yes"}).status_code == 200
        assert mailbox.subjects() == [("dm", "scmt: messaggio di prova")]
    assert staff.service.accounts.find("dm").email == "dm@example.org"


@pytest.fixture
def certificate(tmp_path):
    if not shutil.which("openssl"):
        pytest.skip("there is no openssl to make a certificate")
    words = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=prova -keyout key -out cert"
    subprocess.run([*words.split(), "-addext", "subjectAltName=IP:127.0.0.1"], cwd=tmp_path, check=True)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(tmp_path / "cert", tmp_path / "key")
    return context, tmp_path / "cert"


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # aiosmtpd's own
@pytest.mark.parametrize(("scheme", "setting"), [("smtp+starttls", "tls_context"), ("smtps", "ssl_context")])
def test_the_password_goes_only_to_a_server_that_is_verified(held, certificate, monkeypatch, scheme, setting):
    def authenticate(server, session, envelope, mechanism, given):
        logins.append(tuple(given))
        return AuthResult(success=True)

    logins, (context, file) = [], certificate
    server = MailServer.parse(f"{scheme}://ufficio%40example.org@127.0.0.1:{held.getsockname()[1]}", SENDER, "segreta")
    with smtp_server(held, authenticator=authenticate, auth_require_tls=False, **{setting: context}) as mailbox:
        with pytest.raises(MailError, match="CERTIFICATE_VERIFY_FAILED"):
            server.send("dm@example.org", "a", "b")
        assert logins == []
        monkeypatch.setenv("SSL_CERT_FILE", str(file))
        server.send("dm@example.org", "a", "b")
        assert logins == [(b"ufficio@example.org", b"segreta")]
        assert len(mailbox.take()) == 1


def test_nothing_is_sent_in_clear_when_tls_was_asked_for(held):
    server = MailServer.parse(f"smtp+starttls://127.0.0.1:{held.getsockname()[1]}", SENDER)
    with smtp_server(held) as mailbox, pytest.raises(MailError, match="STARTTLS"):
        server.send("dm@example.org", "a", "b")
    assert mailbox.take() == []


@pytest.mark.parametrize(
    ("url", "sender", "reason"),
    [
        ("posta.example", SENDER, "write smtp://HOST"),
        ("smtp://posta.example:x", SENDER, "write smtp://HOST"),
        ("smtps://io:segreta@posta.example", SENDER, "goes in SCMT_SMTP_PASSWORD"),
        ("smtp://io@posta.example", SENDER, "in clear"),
        ("smtps://io@posta.example", SENDER, "set SCMT_SMTP_PASSWORD"),
        ("smtp://posta.example", "", "needs --mail-from"),
    ],
)
def test_a_mistake_in_naming_the_server_is_refused_at_the_start(url, sender, reason):
    with pytest.raises(Invalid, match=reason) as refusal:
        MailServer.parse(url, sender)
    assert "segreta" not in str(refusal.value)
