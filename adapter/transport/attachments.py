"""From the bytes of one mail to the files in it."""

import re
from collections.abc import Iterator
from email import policy
from email.errors import InvalidBase64LengthDefect
from email.message import EmailMessage
from email.parser import BytesHeaderParser, BytesParser

from adapter.errors import Refused
from adapter.transport.interface import printable, unpack
from messages.text import _

MAX_PARTS = 200
MAX_HEADER_BYTES = 16_384
_BOUNDARY_LINE = re.compile(rb"^--\S*[^\s-]", re.MULTILINE)
# The standard library parses these in time that grows faster than their length.
_PARSED_HEADER = re.compile(rb"^(?:from|content-[a-z-]+)[ \t]*:.*(?:\n[ \t].*)*+", re.IGNORECASE | re.MULTILINE)
_NOT_PAYLOAD = ("image/", "text/vcard", "text/x-vcard", "text/calendar")
_SIGNATURES = ("pkcs7-signature", "pgp-signature", "pgp-keys")
_ENCRYPTED = ("pkcs7-mime", "pgp-encrypted")


def sender_of(header: bytes) -> str | None:
    """The one address in `From`, in lower case. The display name proves nothing and is ignored."""
    if len(header) > MAX_HEADER_BYTES:
        return None
    try:
        fields = BytesHeaderParser(policy=policy.default).parsebytes(header).get_all("From", [])
        addresses = [address.addr_spec for field in fields for address in field.addresses]
    except Exception:  # the parser's errors on malformed addresses are of no fixed kind
        return None
    return printable(addresses[0].lower()) if len(addresses) == 1 else None


def passed_dmarc(header: bytes, checker: str) -> bool:
    """Whether our own mail server, `checker`, vouches for `From` (RFC 8601).

    Only the topmost `Authentication-Results` counts: those below it came with the mail.
    """
    results = BytesHeaderParser().parsebytes(header).get("Authentication-Results", "")
    bare = re.sub(r'"(?:\\.|[^"\\])*"|\([^()]*\)', " ", str(results)[:2000]).lower()
    server, *verdicts = (clause.split()[:1] for clause in bare.split(";"))
    return server == [checker.lower()] and ["dmarc=pass"] in verdicts


def attachments_of(mail: bytes, max_bytes: int) -> list[tuple[str, bytes]]:
    """Names and unpacked contents, without logos and signatures. One bad attachment refuses the mail."""
    if len(_BOUNDARY_LINE.findall(mail)) > MAX_PARTS:
        raise Refused(_("the mail has more than {limit} parts", limit=MAX_PARTS))
    if sum(len(header) for header in _PARSED_HEADER.findall(mail)) > 4 * MAX_HEADER_BYTES:
        raise Refused(_("the mail's MIME headers have more than {limit:,} bytes", limit=4 * MAX_HEADER_BYTES))
    try:
        found = list(_files(BytesParser(EmailMessage, policy=policy.default).parsebytes(mail)))
    except Refused:
        raise
    except Exception as error:  # as above
        raise Refused(_("the mail cannot be decoded ({name})", name=type(error).__name__)) from error
    if not found:
        raise Refused(_("the mail has no attachment"))
    files = []
    for name, packed in found:
        try:
            files.append(unpack(name, packed, max_bytes))
        except Refused as refusal:
            raise Refused(_("attachment {name}: {reason}", name=name, reason=refusal.reason)) from refusal
        max_bytes -= len(files[-1][1])  # the limit is for the whole mail
    return files


def _files(mail: EmailMessage) -> Iterator[tuple[str, bytes]]:
    for part in mail.walk():
        kind = part.get_content_type()
        if kind.endswith(_ENCRYPTED):
            raise Refused(_("the mail is encrypted or opaquely signed; the mail gateway must open it first"))
        name = part.get_filename()
        if not name or kind.startswith(_NOT_PAYLOAD) or kind.endswith(_SIGNATURES):
            continue
        content = part.get_payload(decode=True)
        if any(isinstance(defect, InvalidBase64LengthDefect) for defect in part.defects):
            raise Refused(_("attachment {attachment}: its base64 is cut short", attachment=printable(name)))
        if isinstance(content, bytes):
            yield printable(re.split(r"[/\\]", name)[-1]), content
