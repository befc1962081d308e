"""IFTSTA 21047 (Bearbeitungsstandsmeldung): whether the owner of master data will change them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from messages.edifact import Header, Kind, Segment, Unit, dtm_instant, nad, seg


@dataclass(frozen=True, slots=True)
class ProcessingStatus:
    """The answer to a feedback or a request for clearing. It changes no data: a new UTILMD does that."""

    number: str
    refers_to: str  # the number of the UTILMD Vorgang that is answered
    changes_data: bool
    code: str  # A01
    tree: str  # E_0619
    remark: str = ""  # only with A99 of E_0595

    @property
    def kind(self) -> Kind:
        return Kind("IFTSTA", "21047", "Z33")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        segments = unit.segments
        return cls(
            number=unit.number,
            refers_to=segments.require_text("RFF+ACW:*"),
            changes_data=segments.require_text("STS+Z43+*") == "Z47",
            code=segments.require_text("STS+Z43++*"),
            tree=segments.require_text("STS+Z43++:*"),
            remark="".join(part for ftx in segments.find_all("FTX+ACB") for part in ftx.components(4)),
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield seg("BGM", "Z33", self.number)
        yield dtm_instant("137", header.created)
        yield nad("MR", header.recipient)
        yield nad("MS", header.sender)
        yield seg("CNI", "1")
        yield seg("STS", "Z43", "Z47" if self.changes_data else "Z48", (self.code, self.tree))
        yield seg("RFF", ("Z13", "21047"))
        yield seg("RFF", ("ACW", self.refers_to))
        if self.remark:
            yield seg("GID", "1")
            yield seg("FTX", "ACB", "", "", self.remark[:512])
