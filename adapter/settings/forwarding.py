"""The operator's other systems, which share our MP-ID."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from adapter.settings.base import Section, setting
from messages.edifact.unit import SERVICE_TYPES
from messages.edifact.versions import DIRECTORIES
from messages.text import _


def _use_case_or_type(text: str) -> str:
    name = text.strip().upper()
    if name in SERVICE_TYPES:
        raise ValueError(_("{name} is not listed: `receipts` says whether a system gets it", name=name))
    if name not in DIRECTORIES and not (len(name) == 5 and name.isascii() and name.isdecimal()):
        raise ValueError(_("{text!r} is neither a Prüfidentifikator nor a message type such as INVOIC", text=text))
    return name


_Messages = tuple[Annotated[str, AfterValidator(_use_case_or_type)], ...]
_Name = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_-]{0,39}$")]  # it becomes a folder and a queue


class System(Section):
    takes: _Messages = ()
    copies: _Messages = ()
    transport: Literal["directory", "broker"] = "directory"
    aperak: Literal["adapter", "system"] = "adapter"
    receipts: bool = True


class Forwarding(Section):
    """Messages for the operator's billing, metering and other systems."""

    systems: dict[_Name, System] = setting(
        {},
        "A table [forwarding.systems.NAME] for each, with the keys takes, copies, transport, aperak and receipts. "
        "docs/forwarding.md explains them.",
    )

    @model_validator(mode="after")
    def _one_taker(self) -> Self:
        takers: dict[str, str] = {}
        for name, system in self.systems.items():
            for taken in system.takes:
                if (other := takers.setdefault(taken, name)) != name:
                    text = _("both {other} and {name} take {taken}; one of them can have it in `copies`")
                    raise ValueError(text.format(other=other, name=name, taken=taken))
        return self

    def taker(self, use_case_or_type: str) -> str | None:
        return next((name for name, system in self.systems.items() if use_case_or_type in system.takes), None)

    def copiers(self, pruefidentifikator: str, message_type: str) -> list[str]:
        wanted = {pruefidentifikator, message_type}
        return [name for name, system in self.systems.items() if not wanted.isdisjoint(system.copies)]

    @property
    def receipt_takers(self) -> list[str]:
        return [name for name, system in self.systems.items() if system.receipts]
