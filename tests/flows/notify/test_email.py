"""Notices by email, against a real SMTP server on loopback."""

import email
import email.policy
import socket
import ssl
import subprocess
from contextlib import contextmanager

import certifi
import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from receivers import add_webhook, prepend, receiver

from kentledge.flows.notify.outbox import last_recipients
from kentledge.warehouse.layout import Layout

pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data")


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    path = tmp_path_factory.mktemp("tls") / "server.pem"
    words = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
    words += " -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    key = path.with_suffix(".key")
    subprocess.run([*words.split(), "-keyout", key, "-out", path], check=True, capture_output=True)
    return path


class Mailbox(list):
    def __init__(self):
        self.replies = {}  # by address, where it is not accepted

    async def handle_RCPT(self, _server, _session, envelope, address, _options):
        if address not in self.replies:
            envelope.rcpt_tos.append(address)
        return self.replies.get(address, "250 OK")

    async def handle_DATA(self, _server, session, envelope):
        if not session.authenticated:
            return "530 log in first"
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        self.append((envelope.rcpt_tos, message))
        return "250 OK"


@contextmanager
def mail_server(site, security, certificate):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate, certificate.with_suffix(".key"))
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]

    def check(_server, _session, _envelope, _mechanism, login):
        return AuthResult(success=tuple(login) == (b"site", b"sesame"), handled=False)

    options = {"tls_context": context, "require_starttls": True}
    if security == "ssl":
        options = {"ssl_context": context, "auth_require_tls": False}
    mailbox = Mailbox()
    server = Controller(
        mailbox, "127.0.0.1", port, ready_timeout=60, authenticator=check, **options
    )
    site.configure(
        more=f'[email]\nhost = "127.0.0.1"\nport = {port}\nsecurity = "{security}"\n'
        'user = "site"\nfrom = "site@example.org"\nto = ["a@example.org", "b@example.org"]'
    )
    site.write("사진.png", b"\x89PNG\r\n\x1a\n" + bytes(range(256)))
    server.start()
    try:
        yield mailbox
    finally:
        server.stop()


@pytest.mark.parametrize("security", ["starttls", "ssl"])
def test_a_notice_waits_for_the_right_password_and_is_mailed_once(
    site, kentledge, monkeypatch, certificate, security
):
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    with mail_server(site, security, certificate) as mailbox, receiver() as hook:
        add_webhook(site, hook)
        monkeypatch.setenv("KENTLEDGE_SMTP_PASSWORD", "wrong")
        assert "password was not accepted" in kentledge("run", site.folder, "--direct").err
        assert "1 notice not delivered by email" in kentledge("status", site.folder).out
        monkeypatch.setenv("KENTLEDGE_SMTP_PASSWORD", "sesame")
        for _ in range(2):
            kentledge("run", site.folder, "--direct")
    ((recipients, message),) = mailbox
    assert (recipients, len(hook.received)) == (["a@example.org", "b@example.org"], 1)
    assert message["Subject"].startswith("Test: logs/사진.png")
    assert message.get_content().strip() == hook.received[0]["text"]
    assert not [p for p in site.folder.rglob("*") if p.is_file() and b"sesame" in p.read_bytes()]


def test_a_server_that_is_not_trusted_gets_nothing(site, kentledge, monkeypatch, certificate):
    monkeypatch.setenv("KENTLEDGE_SMTP_PASSWORD", "sesame")
    with mail_server(site, "starttls", certificate) as mailbox:
        said = kentledge("run", site.folder, "--direct").err
    assert (mailbox, "SSLCertVerificationError" in said) == ([], True)


@pytest.mark.parametrize(("reply", "later"), [("450 mailbox busy", 1), ("550 no such user", 0)])
def test_a_mail_that_one_recipient_did_not_get_is_told_of(
    site, kentledge, monkeypatch, certificate, reply, later
):
    """Only a 4xx reply asks for another try (RFC 5321, 4.2.1)."""
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    monkeypatch.setenv("KENTLEDGE_SMTP_PASSWORD", "sesame")
    with mail_server(site, "starttls", certificate) as mailbox:
        mailbox.replies["b@example.org"] = reply
        for _ in range(2):
            kentledge("run", site.folder, "--direct")
        cause = f"b@example.org: status {reply}"
        assert cause in kentledge("status", site.folder).out.splitlines()[0]
        assert cause in (site.folder / "warehouse/kentledge.log").read_text()
        mailbox.replies.clear()
        kentledge("run", site.folder, "--direct")
    assert [to for to, _ in mailbox] == [["a@example.org"], *[["b@example.org"]] * later]
    assert (cause in kentledge("status", site.folder).out) == (not later)


def test_an_authority_for_mail_leaves_the_usual_ones_trusted(
    site, kentledge, monkeypatch, certificate
):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate, certificate.with_suffix(".key"))
    monkeypatch.setenv("SSL_CERT_FILE", certifi.where())  # it does not hold our certificate
    with receiver() as hook:
        hook.socket = context.wrap_socket(hook.socket, server_side=True)
        prepend(site, f'heartbeat = "{hook.address.replace("http", "https")}"')
        assert "certificate is not trusted" in kentledge("run", site.folder, "--direct").err
        monkeypatch.setattr(certifi, "where", lambda: str(certificate))
        kentledge("run", site.folder, "--direct")
    assert hook.beats == 1


def test_a_mistake_among_the_mail_keys_leaves_the_good_addresses(tmp_path):
    keys = 'host = "127.0.0.1"\nusr = "x"\nfrom = "a@site.test"\nto = ["b@site.test", "c at site"]'
    (tmp_path / "site.toml").write_text(f'name = "Never ran"\n[email]\n{keys}\n')
    assert last_recipients(Layout(tmp_path)).email.to == ["b@site.test"]
