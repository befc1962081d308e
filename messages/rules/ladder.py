"""The rungs of the message ladder."""

from collections.abc import Container

from messages.edifact import Envelope, Finding, Interchange, Unit, format_version_at


def check_addressing(
    envelope: Envelope, own_mp_id: str, known_senders: Container[str], *, accept_test: bool = False
) -> list[Finding]:
    """The CONTRL findings that depend on who receives the interchange."""
    if envelope.recipient != own_mp_id:
        text = f"the interchange is addressed to {envelope.recipient}, not to {own_mp_id}"
        return [Finding("7", text, "UNB", element=3, component=1, value=envelope.recipient)]
    if envelope.sender not in known_senders:
        text = f"the sender {envelope.sender} is not a known market partner"
        return [Finding("23", text, "UNB", element=2, component=1, value=envelope.sender)]
    if envelope.test and not accept_test:
        return [Finding("25", "the interchange is marked as a test", "UNB", element=11)]
    return []


def check_syntax(interchange: Interchange) -> list[Finding]:
    version = format_version_at(interchange.created)
    return [
        message.locate(Finding("12", f"release {message.release} is not in force", "UNH", 1, 2, 5))
        for message in interchange.messages
        if version.releases.get(message.message_type, message.release) != message.release
    ]


def check_unit(unit: Unit) -> list[Finding]:
    return [] if unit.pruefidentifikator else [Finding("Z29", "RFF+Z13 is missing", "RFF")]


def supported(unit: Unit) -> bool:
    return bool(unit.header.format_version and unit.pruefidentifikator)
