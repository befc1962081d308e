"""Validation in two stages: `check_syntax` decides the CONTRL, `check_unit` each APERAK.

The rules themselves are data, in `data/`; docs/validation.md explains their notation.
"""

from messages.edifact import Finding
from messages.rules.checks import Report, check_addressing, check_syntax, check_unit, supported, use_case_of, validate
from messages.rules.handbook import use_cases
from messages.rules.receivable import receivable
from messages.rules.view import Annotated, NamedSegment, annotate, named_message, named_segments

__all__ = [
    "Annotated",
    "Finding",
    "NamedSegment",
    "Report",
    "annotate",
    "check_addressing",
    "check_syntax",
    "check_unit",
    "named_message",
    "named_segments",
    "receivable",
    "supported",
    "use_case_of",
    "use_cases",
    "validate",
]
