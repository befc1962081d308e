"""From TOML to checked settings."""

import difflib
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from adapter.encoding import decode
from adapter.errors import Refused, WrongCall
from adapter.settings.keys import keys_of, sections
from adapter.settings.model import Settings
from adapter.wording import garbled, invalid, is_garbled
from messages.text import _

FILE_NAME = "operator.toml"


def load(folder: Path) -> Settings:
    return check(as_written(folder), str(folder / FILE_NAME))


def as_written(folder: Path) -> dict[str, Any]:
    """The keys that the file states, without those that the preset supplies."""
    path = folder / FILE_NAME
    try:
        text = settings_text(path)
    except (FileNotFoundError, NotADirectoryError):
        raise Refused(
            _(
                "{folder} is not a home: it has no {file}. Name one with --home, or create it with `init`.",
                folder=folder,
                file=FILE_NAME,
            )
        ) from None
    except OSError as error:
        raise Refused(_("cannot read {path}: {cause}", path=path, cause=error.strerror)) from error
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise Refused(_("{path} is not valid TOML: {error}", path=path, error=error)) from error


def check(given: Mapping[str, Any], source: str = FILE_NAME) -> Settings:
    """The settings that result when `given` overrides the preset it names."""
    filled = dict(given)
    preset = str(given.get("preset"))
    for name, section in sections().items():
        own = given.get(name, {})
        if isinstance(own, Mapping):
            filled[name] = {key.name: key.presets[preset] for key in keys_of(section) if preset in key.presets}
            filled[name].update(own)
    try:
        return Settings.model_validate(filled)
    except ValidationError as error:
        raise Refused(_("{source} cannot be used:", source=source), map(_in_words, error.errors())) from error


def nested(dotted: Mapping[str, Any]) -> dict[str, Any]:
    """`{"web.port": 80}` as `{"web": {"port": 80}}`."""
    tree: dict[str, Any] = {}
    for key, value in dotted.items():
        *parents, leaf = key.split(".")
        branch = tree
        for parent in parents:
            branch = branch.setdefault(parent, {})
            if not isinstance(branch, dict):
                raise WrongCall(_("{key} cannot be set: {parent} already has a plain value", key=key, parent=parent))
        branch[leaf] = value
    return tree


def assignments(texts: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` pairs from a command line, where a value is TOML or a bare string."""
    values = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise WrongCall(_("--set takes KEY=VALUE, not {text!r}", text=text))
        try:
            values[key.strip()] = tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            values[key.strip()] = value
    return values


def settings_text(path: Path) -> str:
    if (text := decode(path.read_bytes())) is None:
        raise Refused(_("{path} is not text in UTF-8, UTF-16 or Windows-1252", path=str(path)))
    for number, line in enumerate(str(text).splitlines(), start=1):
        if is_garbled(line.partition("#")[0]):
            raise Refused(garbled(_("{path}, line {number}", path=str(path), number=number)))
    return str(text)


def _in_words(error: Mapping[str, Any]) -> str:
    key = ".".join(map(str, error["loc"]))
    if error["type"] != "extra_forbidden":
        return _("{key}: {cause}", key=key, cause=invalid(error))
    if len(error["loc"]) == 2 and (meant := error["loc"][1]) in sections() and isinstance(error["input"], dict):
        lines = [f"{name} = …" for name in error["input"]]  # written in full, as `doctor` and the manual name it
        return _("{key}: unknown key; write {lines} under [{section}]", key=key, lines=lines, section=meant)
    known = [f"{name}.{key.name}" for name, section in sections().items() for key in keys_of(section)]
    elsewhere = [other for other in known if other.endswith(f".{error['loc'][-1]}")]
    close = difflib.get_close_matches(key, [*known, *sections()], n=1, cutoff=0.75) or elsewhere
    return _("{key}: unknown key", key=key) + (_("; did you mean {similar}?", similar=close[0]) if close else "")
