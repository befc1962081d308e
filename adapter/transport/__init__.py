"""Directory, AMQP and mail behind one small interface.

The broker and mail modules are imported by those who need them, so that a home which only uses
directories never loads their libraries.
"""

from adapter.transport.directory import DirectorySender, DirectorySource
from adapter.transport.interface import (
    MAX_BYTES,
    Arrival,
    Cargo,
    Parcel,
    Sender,
    Source,
    TransportError,
    Undeliverable,
    unpack,
)

__all__ = [
    "MAX_BYTES",
    "Arrival",
    "Cargo",
    "DirectorySender",
    "DirectorySource",
    "Parcel",
    "Sender",
    "Source",
    "TransportError",
    "Undeliverable",
    "unpack",
]
