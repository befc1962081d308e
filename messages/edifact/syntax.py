"""From bytes to segments: character set, service characters, limits and splitting."""

import codecs
import re
from collections.abc import Iterator
from functools import lru_cache

from pydifact.control.characters import Characters
from pydifact.parser import Parser
from pydifact.tokenizer import Tokenizer

from messages.edifact.faults import Finding, SyntaxFault
from messages.edifact.segment import STANDARD_CHARACTERS, Element, Segment
from messages.text import _

MAX_INTERCHANGE_BYTES = 256 * 1024 * 1024
MAX_SEGMENT_BYTES = 8192  # the longest legal segment is an FTX of 5 × 512 characters, all released
MAX_SEPARATORS = 512  # in one segment, released ones included

# Control characters cannot occur in checked text, so they are free to stand in for others.
_RELEASED_RELEASE, _RELEASED_TERMINATOR, _ELEMENT, _COMPONENT, _END, _NO_RELEASE = "\x01\x02\x03\x04\x05\x06"
_CONTROLS = bytes(range(0x20)) + b"\x7f"
_CHUNK_BYTES = 1 << 13


class Source:
    """The text of an interchange after UNA, prepared so that every terminator in `data` ends a segment.

    It stays bytes, and is decoded and split a piece at a time: as segments it would take 20 times the room.
    """

    def __init__(self, data: bytes) -> None:
        self.warnings: list[Finding] = []  # harmless
        self.faults: list[Finding] = []  # reasons to refuse the file, though it can be read
        if len(data) > MAX_INTERCHANGE_BYTES:
            raise SyntaxFault(
                Finding("12", _("the file is larger than {limit} MiB", limit=MAX_INTERCHANGE_BYTES >> 20))
            )
        data = self._without_byte_order_mark(data).lstrip()
        self.characters = _service_characters(data)
        self.terminator = self.characters.segment_terminator.encode("latin-1")
        self.encoding = "latin-1"
        data = self._without_layout(data[9:] if data.startswith(b"UNA") else data)
        self.data = self._with_released_terminators_hidden(self._checked_for_characters(data))
        self._note_stray_release()
        self._split = lru_cache(maxsize=32_768)(self.split)  # load curves repeat their DTM segments

    def segments(self, start: int, end: int) -> Iterator[Segment]:
        """The segments in `data[start:end]`, which ends with a terminator, numbered from 1."""
        position = 0
        split = self._split
        while start < end:
            stop = self.data.find(self.terminator, min(start + _CHUNK_BYTES, end - 1))
            chunk = self.data[start:stop].decode(self.encoding, "replace")
            for text in chunk.split(self.characters.segment_terminator):
                position += 1
                tag, elements = split(text)
                yield Segment(tag, elements, position)
            start = stop + 1

    def split(self, text: str) -> tuple[str, tuple[Element, ...]]:
        """Splits the plain segments itself, and leaves the others to pydifact."""
        characters = self.characters
        release, plus, colon = (
            characters.escape_character,
            characters.data_separator,
            characters.component_separator,
        )
        marked = text.replace(plus, _ELEMENT).replace(colon, _COMPONENT)
        if release in marked:
            marked = marked.replace(release + _ELEMENT, plus).replace(release + _COMPONENT, colon)
        if release in marked or _RELEASED_RELEASE in marked or _RELEASED_TERMINATOR in marked:
            return self.split_generally(text)
        tag, *elements = marked.split(_ELEMENT)
        if _COMPONENT in tag:
            return self.split_generally(text)
        return tag, tuple([tuple(element.rstrip(_COMPONENT).split(_COMPONENT)) for element in elements])

    def split_generally(self, text: str) -> tuple[str, tuple[Element, ...]]:
        characters = self.characters
        text = text.replace(_RELEASED_RELEASE, characters.escape_character * 2)
        text = text.replace(_RELEASED_TERMINATOR, characters.segment_terminator)
        tokens = Tokenizer().get_tokens(text + _END, characters.with_control_character("segment_terminator", _END))
        raw = next(Parser().convert_tokens_to_raw_segments(tokens))
        tag, *elements = [(element,) if isinstance(element, str) else tuple(element or ()) for element in raw]
        return ":".join(tag), tuple(elements)

    def over_limit(self) -> Finding | None:
        """Looks for an endless segment, in strides and without splitting anything."""
        if _has_run(self.data, self.terminator, MAX_SEGMENT_BYTES):
            return Finding("12", _("a segment is longer than {limit} bytes", limit=MAX_SEGMENT_BYTES))
        kept = (self.characters.data_separator + self.characters.component_separator).encode("latin-1")
        skeleton = self.data.translate(None, bytes(range(256)).translate(None, kept + self.terminator))
        if _has_run(skeleton, self.terminator, MAX_SEPARATORS):
            return Finding("16", _("a segment has more than {limit} elements and components", limit=MAX_SEPARATORS))
        return None

    def _without_byte_order_mark(self, data: bytes) -> bytes:
        if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            self.faults.append(Finding("21", _("the file is saved as UTF-16; it must be ISO 8859-1")))
            text = data.decode("utf-16", "replace")
            try:
                return text.encode("latin-1")
            except UnicodeEncodeError:
                return text.encode()
        if data.startswith(codecs.BOM_UTF8):
            self.warnings.append(Finding("21", _("the file starts with a byte-order mark")))
            return data[len(codecs.BOM_UTF8) :]
        return data

    def _without_layout(self, data: bytes) -> bytes:
        """Drops line breaks, which are not data, and indentation and padding between segments."""
        breaks = b"\r\n".translate(None, self._service_bytes())
        if any(byte in data for byte in breaks):
            data = data.translate(None, breaks)
        blanks = b" \t".translate(None, self._service_bytes())
        if any(self.terminator + bytes([blank]) in data for blank in blanks):
            release = re.escape(self.characters.escape_character.encode("latin-1"))
            indented = re.compile(b"(%b.)|(%b)[%b]+" % (release, re.escape(self.terminator), blanks))
            data = indented.sub(lambda match: match[1] or match[2], data)
        return data.lstrip(blanks).rstrip(blanks + b"\x00\x1a")

    def _checked_for_characters(self, data: bytes) -> bytes:
        controls = _CONTROLS.translate(None, self._service_bytes())
        first = min((index for index in map(data.find, controls) if index >= 0), default=-1)
        if first >= 0:
            self._refuse_character(
                data, first, _("the control character 0x{data:02X} is not allowed", data=data[first])
            )
            data = data.translate(bytes.maketrans(controls, b" " * len(controls)))
        if data.isascii():
            return data
        if self._service_bytes().isascii() and (utf8 := _utf8_letter(data)) is not None:
            self.encoding = "utf-8"
            self._refuse_character(data, utf8, _("the file is saved as UTF-8; it must be ISO 8859-1 (UNOC)"))
        elif windows := re.search(rb"[\x80-\x9f]", data):
            self.encoding = "cp1252"
            reason = _("the byte 0x{group:02X} is not in ISO 8859-1 (saved as Windows-1252?)", group=windows.group()[0])
            self._refuse_character(data, windows.start(), reason)
        return data

    def _refuse_character(self, data: bytes, index: int, reason: str) -> None:
        nearby = data[max(0, index - 20) : index + 20].decode(self.encoding, "ignore")
        self.faults.append(Finding("21", _("{reason}, first in {nearby!r}", reason=reason, nearby=nearby)))

    def _with_released_terminators_hidden(self, data: bytes) -> bytes:
        release = self.characters.escape_character.encode("latin-1")
        data = data.replace(release * 2, _RELEASED_RELEASE.encode())
        return data.replace(release + self.terminator, _RELEASED_TERMINATOR.encode())

    def _note_stray_release(self) -> None:
        """Before an ordinary character it is dropped, but the sender may have meant a question mark."""
        release = re.escape(self.characters.escape_character.encode("latin-1"))
        if stray := re.search(b"%b[^%b]" % (release, re.escape(self._service_bytes())), self.data):
            nearby = self.data[max(0, stray.start() - 20) : stray.end() + 20].decode(self.encoding, "ignore")
            reason = _("a release character stands before an ordinary character, and was dropped")
            self.warnings.append(Finding("21", _("{reason}, first in {nearby!r}", reason=reason, nearby=nearby)))

    def _service_bytes(self) -> bytes:
        return "".join(self.characters.escaped_syntax_dic).replace(_NO_RELEASE, "").encode("latin-1")


def _service_characters(data: bytes) -> Characters:
    if not data.startswith(b"UNA"):
        return STANDARD_CHARACTERS
    advice = data[3:9].decode("latin-1")
    if len(advice) < 6:
        raise SyntaxFault(Finding("13", _("the file ends within UNA"), "UNA"))
    colon, plus, decimal_mark, release, __, terminator = tuple(advice)
    distinct = {colon, plus, decimal_mark, release, terminator}
    unfit = any(c.isalnum() or c <= _NO_RELEASE or "\x7f" <= c < "\xa0" for c in distinct)
    if len(distinct) < 5 or unfit or decimal_mark not in ".," or " " in (colon, plus, terminator):
        raise SyntaxFault(Finding("20", _("{advice!r} cannot be the service characters", advice=advice), "UNA"))
    characters = Characters.from_str(advice)
    if release == " ":  # ISO 9735: a space here means that no release character is used
        characters.escape_character = _NO_RELEASE
    return characters


def _utf8_letter(data: bytes) -> int | None:
    """Where the first UTF-8 letter or mark stands, if the whole is valid UTF-8."""
    letter = re.search(rb"[\xc2-\xd1\xe1-\xf0][\x80-\xbf]", data)
    if letter is None:
        return None
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return letter.start()


def _has_run(data: bytes, terminator: bytes, longest: int) -> bool:
    start = 0
    while len(data) - start > longest:
        start = data.rfind(terminator, start, start + longest + 1) + 1
        if start == 0:
            return True
    return False
