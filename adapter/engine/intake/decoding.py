"""Decodes a stored file before the write lock is taken, so that a slow one holds up no other writer."""

from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from adapter.engine.feature import Feature, Reader
from adapter.engine.intake.crashes import attempt, died_too_often
from adapter.engine.parsing_ahead import Parsed
from adapter.errors import Refused
from adapter.store.inbox import Delivery
from adapter.tables import SheetCache
from messages.edifact import Finding, Interchange, read_interchange
from messages.rules import check_syntax


@dataclass(frozen=True)
class DecodedInterchange:
    interchange: Interchange
    syntax_errors: list[Finding]


@dataclass(frozen=True)
class DecodedFile:
    """A list or an acknowledgement, with the sheets or document that its reader will ask for again."""

    reader: Reader
    content: bytes = field(repr=False)
    sheets: SheetCache
    parsed: Parsed


Decoded = DecodedInterchange | DecodedFile | Exception


def decode(features: Feature, folder: Path, delivery: Delivery, content: bytes) -> Decoded:
    """An error is returned, for the transaction that puts the file into quarantine."""
    with attempt(folder / f".decoding-{delivery.id}") as allowed:
        if not allowed:
            return Refused(died_too_often())
        try:
            with (sheets := SheetCache()).in_use():
                reader = next((one for one in features.readers if one.accepts(delivery.name, content)), None)
            if reader:
                with (parsed := Parsed()).in_use(), suppress(Refused):  # its reader refuses it in turn
                    reader.parse(content)
                return DecodedFile(reader, content, sheets, parsed)
            interchange = read_interchange(content)
            return DecodedInterchange(interchange, [] if delivery.claim else list(check_syntax(interchange)))
        except Exception as error:
            return error
