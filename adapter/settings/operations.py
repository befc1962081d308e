"""How the service runs and reaches its partners."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from adapter.settings.base import PRESETS, Section, setting
from messages.text import _

TransportName = Literal["directory", "broker", "mail"]
Security = Literal["tls", "starttls", "none"]


class Transport(Section):
    """How messages come and go. A partner's own transport is a column of `import partners`."""

    default: TransportName = setting("directory", "directory, broker or mail, for partners that name none.")
    tso: TransportName | None = setting(None, "The transport of schedules, if it is not the default.")
    quiet_seconds: float = setting(
        1.0, "A file in inbox/ is taken when it has not changed for this long.", ge=0, le=600
    )


class Broker(Section):
    """The AMQP broker."""

    url: str | None = setting(None, "An amqp:// or amqps:// URL, or env:NAME or file:/path that holds one.")
    prefix: str = setting("slp", "Begins the name of each queue and exchange.", pattern=r"^[A-Za-z0-9_.-]{1,100}$")
    catch_all_queues: bool = setting(
        True, "Declare a queue that takes all outgoing files, and one for all events. Off: you bind your own."
    )
    events: bool = setting(False, "Publish JSON events for billing and CRM systems.")
    max_message_mb: int = setting(128, "The broker's max_message_size: 128 in RabbitMQ 3, 16 in RabbitMQ 4.", ge=1)
    ca_file: str | None = setting(None, "The authority behind the broker's certificate, if it is a private one.")
    cert_file: str | None = setting(None, "Our client certificate, if the broker asks for one.")
    key_file: str | None = setting(None, "Its private key, unless cert_file holds it.")


class Mail(Section):
    """IMAP and SMTP. Each is off until its host is set."""

    address: str | None = setting(None, "Our address, from which we send.")
    tso_address: str | None = setting(None, "Where schedules go, if they go by mail.")
    user: str = setting("", "The login for the mailbox, and for the SMTP server if that offers one.")
    password: str = setting("", "The password, or env:NAME or file:/path that holds it.", repr=False)
    smtp_host: str | None = setting(None, "The server through which we send.")
    smtp_port: int = setting(587, "Its port.", ge=1, le=65535)
    smtp_security: Security = setting("starttls", "tls (usual on port 465), starttls, or none for a local relay.")
    imap_host: str | None = setting(None, "The server from which we take attachments.")
    imap_port: int = setting(993, "Its port.", ge=1, le=65535)
    imap_security: Security = setting("tls", "tls, starttls (usual on port 143), or none for a local server.")
    folder: str = setting("INBOX", "The folder to read. Every mail in it is taken, so give the adapter its own.")
    poll_seconds: float = setting(60.0, "How often to look.", gt=0, le=3600)
    dmarc_checker: str | None = setting(
        None, "Our mail server's name in Authentication-Results. If set, only mail with its dmarc=pass is taken."
    )
    ca_file: str | None = setting(None, "The authority behind the servers' certificates, if it is a private one.")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.smtp_host and not self.address:
            raise ValueError(_("smtp_host needs address, from which we send"))
        if self.imap_host and not self.user:
            raise ValueError(_("imap_host needs user"))
        return self


class Service(Section):
    """The unattended service."""

    sweep_seconds: float = setting(
        10.0, "How often deadlines and follow-up work are looked at. Messages are answered at once.", gt=0, le=120
    )
    log_level: Literal["debug", "info", "warning", "error"] = setting("info", "debug also logs every file.")


class Retention(Section):
    """How long `retention` keeps data. Years are full calendar years. Have your data protection officer confirm."""

    customers_years: int = setting(3, "Customers' names, after the point's last supply ended.", ge=0, le=100)
    processes_years: int = setting(3, "Finished processes and closed tasks.", ge=1, le=100)
    messages_years: int = setting(10, "The files received and sent, invoices among them.", ge=1, le=100)
    replaced_schedules_days: Annotated[int, Field(ge=7, le=36500)] | Literal["forever"] = setting(
        "forever",
        "The files of schedule versions that a later one has replaced, in days after their delivery day. "
        "Their values stay.",
        new_homes=dict.fromkeys(PRESETS, 90),
    )
