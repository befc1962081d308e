"""Other people's XML, read without entities, DTDs or the network, and within stated limits."""

import codecs
import re
from collections.abc import Iterator
from datetime import UTC, date, datetime
from typing import Any

from lxml import etree

from messages.schedule.document import BERLIN, MAX_VERSION, day_interval
from messages.text import _

MAX_TAGS = 1_500_000  # a CIM schedule of 2,000 series has 1.3 million; the parser allows a depth of 256
MAX_VALUE_LENGTH = 2_000  # the longest value that a schema allows has 512 characters

_XML_START = re.compile(rb"(\xef\xbb\xbf)?\s*<")
_WHOLE_NUMBER = re.compile(r"[0-9]{1,6}")
# `fromisoformat` alone takes much that is no xs:dateTime.
_INSTANT = re.compile(r"(\d{4}-\d\d-\d\dT\d\d:\d\d(?::\d\d)?)(?:\.\d+)?(Z|[+-]\d\d:\d\d)?", re.ASCII)
_YEARS = range(1990, 2200)


class XmlFault(ValueError):
    """The document cannot be read. The text names the line, where there is one, and the cause."""


def is_xml(data: bytes) -> bool:
    """Whether the bytes begin like XML, which no EDIFACT interchange does."""
    return bool(_XML_START.match(data)) or data.startswith((codecs.BOM_UTF16_LE + b"<\0", codecs.BOM_UTF16_BE + b"\0<"))


def parse(data: bytes, max_bytes: int) -> "XmlElement":
    """The root element. A DOCTYPE that only names a DTD is common in ESS files, and is ignored."""
    if len(data) > max_bytes:
        raise XmlFault(
            _("the document has {count:,} bytes; the limit is {max_bytes:,}", count=len(data), max_bytes=max_bytes)
        )
    if data.count(b"<") > MAX_TAGS:
        raise XmlFault(_("the document has more than {limit:,} tags", limit=MAX_TAGS))
    parser = etree.XMLParser(
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        huge_tree=False,
        remove_blank_text=True,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        root = etree.fromstring(data.lstrip(), parser)
    except etree.XMLSyntaxError as error:
        raise XmlFault(_("not well-formed XML: {msg}", msg=error.msg)) from error
    declarations: Any = root.getroottree().docinfo.internalDTD  # the stubs lack its methods
    declares_entities = declarations is not None and any(True for __ in declarations.iterentities())
    uses_entities = any(entry.type_name == "WAR_UNDECLARED_ENTITY" for entry in parser.error_log)
    if declares_entities or uses_entities:
        raise XmlFault(_("the document declares or uses XML entities, which are not accepted"))
    return XmlElement(root)


class XmlElement:
    """An element whose children are found by local name. A value is the attribute `v`, or else the text."""

    __slots__ = ("_element",)

    def __init__(self, element: etree._Element) -> None:
        self._element = element

    @property
    def name(self) -> str:
        return self._element.tag.rpartition("}")[2]

    def fault(self, cause: str) -> XmlFault:
        return XmlFault(
            _("line {sourceline}, {name}: {cause}", sourceline=self._element.sourceline, name=self.name, cause=cause)
        )

    def children(self, *names: str) -> Iterator["XmlElement"]:
        return map(XmlElement, self._element.iterchildren(*(f"{{*}}{name}" for name in names)))

    def find(self, *names: str) -> "XmlElement | None":
        """The one child that has any of these names, if there is one."""
        found = self.children(*names)
        first = next(found, None)
        if second := next(found, None):
            raise second.fault(_("occurs twice"))
        return first

    def child(self, *names: str) -> "XmlElement":
        if found := self.find(*names):
            return found
        raise self.fault(_("{names} is missing", names=names[0]))

    def optional(self, *names: str) -> str:
        found = self.find(*names)
        return found.text() if found else ""

    def text(self) -> str:
        value = (self._element.get("v") or self._element.text or "").strip()
        if len(value) > MAX_VALUE_LENGTH:
            raise self.fault(_("the value is longer than {limit} characters", limit=MAX_VALUE_LENGTH))
        return value

    def value(self) -> str:
        if value := self.text():
            return value
        raise self.fault(_("the value is empty"))

    def whole_number(self, highest: int) -> int:
        value = self.value()
        if not _WHOLE_NUMBER.fullmatch(value) or not 1 <= int(value) <= highest:
            raise self.fault(_("{value!r} is not a number from 1 to {highest}", value=value, highest=highest))
        return int(value)

    def version(self) -> int:
        return self.whole_number(MAX_VERSION)

    def instant(self) -> datetime:
        return self._instant(self.value())

    def interval(self) -> tuple[datetime, datetime]:
        if start := self.find("start"):
            return start.instant(), self.child("end").instant()
        first, __, last = self.value().partition("/")
        return self._instant(first), self._instant(last)

    def day(self) -> date:
        interval = self.interval()
        day = interval[0].astimezone(BERLIN).date()
        if interval != day_interval(day):
            raise self.fault(_("the interval is not one German calendar day"))
        return day

    def _instant(self, text: str) -> datetime:
        match = _INSTANT.fullmatch(text)
        try:
            instant = datetime.fromisoformat("".join(match.groups("")) if match else "")
        except ValueError:
            raise self.fault(_("{text!r} is not a time like 2026-12-27T09:00Z", text=text)) from None
        if instant.tzinfo is None:
            raise self.fault(_("{text!r} names no time zone", text=text))
        if instant.year not in _YEARS:
            raise self.fault(
                _(
                    "{text!r} is not within the years {first_year} to {last_year}",
                    text=text,
                    first_year=_YEARS[0],
                    last_year=_YEARS[-1],
                )
            )
        return instant.astimezone(UTC)
