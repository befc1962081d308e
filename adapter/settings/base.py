"""What every section of `operator.toml` is built from."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from adapter.errors import Refused
from adapter.wording import os_error
from messages.identifiers import check_eic, check_mp_id
from messages.text import _

Preset = Literal["monthly", "landsberg", "analytic", "gpke"]
PRESETS: tuple[Preset, ...] = get_args(Preset)
REQUIRED: Any = ...


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True, coerce_numbers_to_str=True)


def setting(
    default: Any,
    meaning: str,
    *,
    presets: dict[Preset, Any] | None = None,
    new_homes: dict[Preset, Any] | None = None,
    **limits: Any,
) -> Any:
    """Declare a key. `meaning` becomes its comment in `operator.toml` and its row in the manual.

    `default` and the values of `presets` are written as in TOML ("08:00", not `time(8)`). `presets` names
    those that depart from the default; `limits` are pydantic's, such as `ge=1`.

    Stored homes rely on `default` and `presets`, so once released these never change. A better value goes into
    `new_homes`: `init` writes it into the file, and `doctor` points older homes to it.
    """
    extra: dict[str, Any] = {"presets": presets or {}, "new_homes": new_homes or {}}
    return Field(default, description=meaning, json_schema_extra=extra, **limits)


def _passing(check: Callable[[str], object]) -> AfterValidator:
    def validate(value: str) -> str:
        check(value)
        return value

    return AfterValidator(validate)


def _text(value: object) -> object:
    return str(value) if isinstance(value, int) else value


MpId = Annotated[str, BeforeValidator(_text), _passing(check_mp_id)]
Eic = Annotated[str, _passing(check_eic)]
State = Literal[
    "BB", "BE", "BW", "BY", "HB", "HE", "HH", "MV", "NI", "NW", "RP", "SH", "SL", "SN", "ST", "TH"
]  # fmt: skip


def reveal(value: str) -> str:
    """The secret behind `env:NAME` or `file:/path`. Any other value stands for itself."""
    source, __, name = value.partition(":")
    if source == "env":
        if name not in os.environ:
            raise Refused(_("the settings refer to the environment variable {name}, which is not set", name=name))
        return os.environ[name]
    if source == "file":
        try:
            return Path(name).read_text(encoding="utf-8").strip()
        except OSError as error:
            raise Refused(
                _("the settings refer to the secret in {name}: {cause}", name=name, cause=os_error(error))
            ) from error
    return value
