"""The service messages: CONTRL answers an interchange's syntax, APERAK a unit's content."""

from messages.service.aperak import Aperak, AperakError
from messages.service.contrl import Contrl

__all__ = ["Aperak", "AperakError", "Contrl"]
