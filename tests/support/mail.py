"""Real mail servers on loopback: aiosmtpd, and Dovecot from a temporary configuration."""

import grp
import imaplib
import os
import pwd
import shutil
import socket
import ssl
import subprocess
import tempfile
import time
from contextlib import contextmanager
from email import message_from_bytes, policy
from email.message import EmailMessage
from pathlib import Path

import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.support.environment import free_port, missing

PASSWORD = "open sesame"


class Certificates:
    """An authority of the test's own, and a server certificate for 127.0.0.1."""

    def __init__(self, folder):
        authority = trustme.CA()
        self.ca_file, self.server_file = folder / "ca.pem", folder / "server.pem"
        authority.cert_pem.write_to_path(self.ca_file)
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(self.server_file)
        self.server_context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        self.server_context.load_cert_chain(self.server_file)


class Postbox:
    def __init__(self):
        self.port = free_port()
        self.mails = []
        self.unknown = set()

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.unknown:
            return "550 no such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.mails.append((envelope.rcpt_tos, message_from_bytes(envelope.content, policy=policy.default)))
        return "250 OK"


@contextmanager
def smtp_server(certificates, security="starttls"):
    def authenticate(server, session, envelope, mechanism, login):
        return AuthResult(success=login.password == PASSWORD.encode(), handled=False)

    options = {
        "starttls": {"tls_context": certificates.server_context, "require_starttls": True},
        "tls": {"ssl_context": certificates.server_context, "auth_require_tls": False},
        "none": {},
    }[security]
    postbox = Postbox()
    controller = Controller(postbox, "127.0.0.1", postbox.port, authenticator=authenticate, **options)
    controller.start()
    try:
        yield postbox
    finally:
        controller.stop()


def mail(sender, files=()):
    message = EmailMessage(policy.SMTP)
    message["From"], message["To"], message["Subject"] = sender, "netz@operator.example", "Liste"
    message.set_content("Guten Tag")
    for name, content in files:
        message.add_attachment(content, maintype="application", subtype="octet-stream", filename=name)
    return message


DOVECOT_CONF = """
base_dir = {root}/run
state_dir = {root}/state
log_path = {root}/log
listen = 127.0.0.1
protocols = imap
ssl = yes
ssl_cert = <{certificate}
ssl_key = <{certificate}
auth_failure_delay = 0
mail_location = maildir:{root}/mail/%u
first_valid_uid = 1
default_internal_user = {user}
default_internal_group = {group}
default_login_user = {user}
passdb {{
  driver = static
  args = password={{PLAIN.base64}}b3BlbiBzZXNhbWU=
}}
userdb {{
  driver = static
  args = uid={user} gid={group}
}}
service anvil {{
  chroot =
  unix_listener anvil-auth-penalty {{
    mode = 0
  }}
}}
service imap-login {{
  chroot =
  inet_listener imap {{
    port = {port}
  }}
  inet_listener imaps {{
    port = {tls_port}
  }}
}}
"""


class Dovecot:
    """Every user name is a mailbox of its own, with the same password."""

    def __init__(self):
        self.port, self.tls_port = free_port(), free_port()

    @contextmanager
    def session(self, user):
        with imaplib.IMAP4("127.0.0.1", self.port) as session:
            session.login(user, PASSWORD)
            yield session

    def deliver(self, user, message, folder="INBOX", received=None):
        with self.session(user) as session:
            session.create(folder)
            assert session.append(folder, None, received, bytes(message))[0] == "OK"

    def count(self, user, criterion):
        with self.session(user) as session:
            session.select(readonly=True)
            return len(session.search(None, criterion)[1][0].split())


@contextmanager
def dovecot(certificates):
    program = shutil.which("dovecot", path=f"{os.environ['PATH']}:/usr/sbin") or missing("Dovecot")
    account = pwd.getpwuid(os.getuid()) if os.getuid() else pwd.getpwnam("nobody")  # it refuses root's mail
    server = Dovecot()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        root = Path(folder)
        os.chown(root, account.pw_uid, account.pw_gid)
        (root / "dovecot.conf").write_text(
            DOVECOT_CONF.format(
                root=root,
                certificate=certificates.server_file,
                user=account.pw_name,
                group=grp.getgrgid(account.pw_gid).gr_name,
                port=server.port,
                tls_port=server.tls_port,
            )
        )
        process = subprocess.Popen([program, "-F", "-c", root / "dovecot.conf"], start_new_session=True)
        try:
            _await_port(server.port, process)
            yield server
        finally:
            process.terminate()
            process.wait(30)


def _await_port(port, process):
    while process.poll() is None:
        try:
            socket.create_connection(("127.0.0.1", port)).close()
        except ConnectionRefusedError:
            time.sleep(0.05)
        else:
            return
    raise AssertionError("Dovecot did not start")
