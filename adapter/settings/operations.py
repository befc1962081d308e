"""How the service runs and reaches its partners."""

from adapter.settings.base import Section, setting


class Transport(Section):
    """How messages come and go."""


class Mail(Section):
    """IMAP and SMTP."""


class Service(Section):
    """The unattended service."""


class Retention(Section):
    """How long personal data is kept."""


class Broker(Section):
    """The AMQP broker."""

    url: str | None = setting(None, "An amqp:// or amqps:// URL, or env:NAME or file:/path that holds one.")
    events: bool = setting(False, "Publish JSON events for billing and CRM systems.")
