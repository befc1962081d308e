"""The checks of the message ladder: `check_syntax` decides the CONTRL, `check_unit` each APERAK."""

from messages.edifact import Finding
from messages.rules.ladder import check_addressing, check_syntax, check_unit, supported

__all__ = ["Finding", "check_addressing", "check_syntax", "check_unit", "supported"]
