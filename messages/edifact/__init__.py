"""EDIFACT syntax and envelope, as the German energy market uses them: bytes ⇄ segments."""

from messages.edifact.charset import to_unoc
from messages.edifact.envelope import Envelope, Header, nad, nad_party, unb_party
from messages.edifact.excerpt import excerpt
from messages.edifact.faults import ContentFault, Finding, SyntaxFault, Unwritable
from messages.edifact.groups import Segments
from messages.edifact.names import segment_name
from messages.edifact.reader import Interchange, Message, read_interchange
from messages.edifact.segment import Segment, seg
from messages.edifact.syntax import MAX_INTERCHANGE_BYTES
from messages.edifact.unit import Unit, units
from messages.edifact.values import (
    dtm_day,
    dtm_instant,
    parse_instant,
    read_day,
    read_decimal,
    read_instant,
    write_decimal,
    write_instant,
)
from messages.edifact.versions import FORMAT_VERSIONS, format_version_at
from messages.edifact.writer import Kind, Outgoing, file_name, head_segments, write_interchange

__all__ = [
    "FORMAT_VERSIONS",
    "MAX_INTERCHANGE_BYTES",
    "ContentFault",
    "Envelope",
    "Finding",
    "Header",
    "Interchange",
    "Kind",
    "Message",
    "Outgoing",
    "Segment",
    "Segments",
    "SyntaxFault",
    "Unit",
    "Unwritable",
    "dtm_day",
    "dtm_instant",
    "excerpt",
    "file_name",
    "format_version_at",
    "head_segments",
    "nad",
    "nad_party",
    "parse_instant",
    "read_day",
    "read_decimal",
    "read_instant",
    "read_interchange",
    "seg",
    "segment_name",
    "to_unoc",
    "unb_party",
    "units",
    "write_decimal",
    "write_instant",
    "write_interchange",
]
