"""How servers are reached. Under TLS, the server's certificate and name are always checked."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from adapter.transport.interface import TransportError
from messages.text import _

MAIL_TIMEOUT_S = 30


@dataclass(frozen=True, slots=True)
class Tls:
    ca_file: Path | None = None  # None trusts the system's authorities
    cert_file: Path | None = None  # our own certificate, where the server asks for one
    key_file: Path | None = None

    def context(self) -> ssl.SSLContext:
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
            if self.cert_file:
                context.load_cert_chain(self.cert_file, self.key_file)
        except OSError as error:
            files = ", ".join(str(file) for file in (self.ca_file, self.cert_file, self.key_file) if file)
            raise TransportError(_("cannot load the TLS files {files}: {error}", files=files, error=error)) from error
        return context


@dataclass(frozen=True, slots=True)
class MailServer:
    host: str
    port: int
    security: Literal["tls", "starttls", "none"] = "tls"
    user: str = ""
    password: str = field(default="", repr=False)
    tls: Tls = field(default_factory=Tls)

    @property
    def place(self) -> str:
        return f"{self.host}:{self.port}"
