"""Parcels as e-mail attachments."""

import hashlib
import mimetypes
import smtplib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from email.errors import MessageError
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import formatdate

from adapter.transport.interface import Parcel, Sender, TransportError, Undeliverable
from adapter.transport.servers import MAIL_TIMEOUT_S, MailServer
from messages.text import _

_CLOSING = 421  # the server is going down. It may say so to any command, and smtplib blames that command.


class MailSender(Sender):
    """One mail for each parcel, with the file name as its subject."""

    def __init__(self, server: MailServer, own_address: str) -> None:
        self._server = server
        self._own_address = own_address
        self._session: smtplib.SMTP | None = None

    def check(self) -> None:
        with self._guarded():
            self._connected()

    def send(self, parcel: Parcel) -> None:
        mail = self._compose(parcel)
        with self._guarded():
            try:
                self._connected().send_message(mail)
            except (
                smtplib.SMTPRecipientsRefused,
                smtplib.SMTPSenderRefused,  # also the answer to a SIZE above the server's limit
                smtplib.SMTPDataError,
            ) as error:
                if _reply_code(error) == _CLOSING:
                    raise
                raise Undeliverable(
                    _(
                        "mail server {place} refuses the mail to {address}: {error}",
                        place=self._server.place,
                        address=parcel.address,
                        error=error,
                    )
                ) from error

    def close(self) -> None:
        if self._session is not None:
            with suppress(OSError):
                self._session.quit()
            self._session.close()
            self._session = None

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (OSError, UnicodeError) as error:  # smtplib's errors are OSErrors; its login takes only ASCII
            self.close()
            cause = _("host, user and password must be ASCII") if isinstance(error, UnicodeError) else error
            raise TransportError(_("mail server {place}: {cause}", place=self._server.place, cause=cause)) from error

    def _connected(self) -> smtplib.SMTP:
        if self._session is not None:
            with suppress(OSError):
                if self._session.noop()[0] == 250:
                    return self._session
            self.close()
        server = self._server
        if server.security == "tls":
            self._session = smtplib.SMTP_SSL(
                server.host, server.port, timeout=MAIL_TIMEOUT_S, context=server.tls.context()
            )
        else:
            self._session = smtplib.SMTP(server.host, server.port, timeout=MAIL_TIMEOUT_S)
        if server.security == "starttls":
            self._session.starttls(context=server.tls.context())  # raises if it is not offered
        self._session.ehlo_or_helo_if_needed()
        if server.user and self._session.has_extn("auth"):  # the login may be meant for the mailbox alone
            self._session.login(server.user, server.password)
        return self._session

    def _compose(self, parcel: Parcel) -> EmailMessage:
        parcel.check()
        own = _address(self._own_address)
        if not parcel.address:
            raise Undeliverable(_("{recipient} takes mail, but has no e-mail address", recipient=parcel.recipient))
        digest = hashlib.sha256(f"{parcel.key} {parcel.recipient} {parcel.name} ".encode() + parcel.content)
        mail = EmailMessage(SMTP)
        mail["From"] = own
        mail["To"] = _address(parcel.address)
        mail["Subject"] = parcel.name
        mail["Date"] = formatdate()
        mail["Message-ID"] = f"<{digest.hexdigest()[:32]}@{own.domain}>"  # the same on a resend
        mail["Auto-Submitted"] = "auto-generated"  # RFC 3834: no out-of-office replies, please
        mail.set_content(f"Anbei: {parcel.name}\n")
        maintype, subtype = (mimetypes.guess_type(parcel.name)[0] or "application/octet-stream").split("/")
        if maintype != "application":  # gateways may convert the line ends and character set of text
            maintype, subtype = "application", "octet-stream"
        mail.add_attachment(parcel.content, maintype=maintype, subtype=subtype, filename=parcel.name)
        return mail


def _reply_code(error: smtplib.SMTPRecipientsRefused | smtplib.SMTPResponseException) -> int:
    if isinstance(error, smtplib.SMTPResponseException):
        return error.smtp_code
    [(code, _text)] = error.recipients.values()
    return code


def _address(text: str) -> Address:
    try:
        local_part, __, domain = text.rpartition("@")
        # Python 3.15 takes umlauts before the @, but mail servers need not.
        return Address(addr_spec=(local_part.encode("ascii") + b"@" + domain.encode("idna")).decode())
    except (ValueError, IndexError, MessageError) as error:
        raise Undeliverable(_("{text!r} is not one e-mail address", text=text)) from error
