"""A caller's mistake. What is wrong with a message itself has its own exception beside each format."""

from messages.text import _


class WrongCall(Exception):
    """The call itself makes no sense, whatever the data. Exit status 2."""


def wrong_type(name: str, value: object, expected: str) -> WrongCall:
    found = type(value).__name__
    return WrongCall(_("{name} must be {expected}, not {found}", name=name, expected=expected, found=found))


def as_bytes(name: str, value: object) -> bytes:
    if not isinstance(value, bytes | bytearray | memoryview):
        raise wrong_type(name, value, "bytes")
    return bytes(value)
