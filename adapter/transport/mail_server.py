"""How to reach an SMTP or IMAP server."""

from dataclasses import dataclass, field
from typing import Literal

from adapter.transport.tls import Tls

TIMEOUT_S = 30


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
