"""`inspect` and `validate`: looking into EDIFACT files. Neither needs a home."""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from adapter.cli.output import Format, FormatOption, LanguageOption, as_text, in_words, note, say, show
from adapter.errors import Refused
from adapter.language import Language, worded
from messages.text import _, ngettext

if TYPE_CHECKING:
    from messages.edifact import Interchange, Message, Segment
    from messages.rules import Report

commands = typer.Typer()

_NAME_WIDTH = 44
_FINDING_COLUMNS = ("file", "answer", "code", "message", "segment", "tag", "element", "component", "text")


@commands.command()
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Any EDIFACT file, plain or gzipped.")],
    form: FormatOption = Format.TABLE,
    language: LanguageOption = "en",
    values: Annotated[bool, typer.Option("--values", help="Show an MSCONS file's values, one a row.")] = False,
) -> None:
    """Show an EDIFACT file decoded, with its segments named. Oddities are warnings."""
    from adapter.transport.edifact_file import read_edifact
    from messages.edifact import SyntaxFault, read_interchange
    from messages.rules import named_segments

    try:
        interchange = read_interchange(read_edifact(file), strict=False)
    except SyntaxFault as fault:
        raise Refused(_("{file}: {text}", file=file, text=fault.finding.text)) from fault
    if values:
        _show_values(file, interchange, form)
    elif form is Format.JSON:
        _print_json(interchange, language)
    elif form is Format.CSV:
        rows = (
            (
                row.message,
                row.segment.position if row.message else None,
                row.segment.tag,
                worded(row.name, language),
                str(row.segment),
            )
            for row in named_segments(interchange)
        )
        show(("message", "segment", "tag", "name", "text"), rows, form)
    else:
        _print_outline(interchange, language)
    for warning in interchange.warnings:
        note(_harmless(_("warning: {file}: {warning}", file=file, warning=warning)))


@commands.command()
def validate(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="EDIFACT files, plain or gzipped.")],
    form: FormatOption = Format.TABLE,
    unjudged: Annotated[
        bool, typer.Option("--unjudged", help="Also say which conditions a file alone cannot settle.")
    ] = False,
) -> None:
    """Check syntax, structure and handbook rules, as on receipt. Exit status 1 if anything is found."""
    from adapter.transport.edifact_file import read_edifact
    from messages import rules

    rows: list[tuple[Any, ...]] = []
    failed = False
    for file in files:
        try:
            report = rules.validate(read_edifact(file))
        except Refused as refusal:  # one bad file does not stop the rest
            note(_("error: {refusal}", refusal=refusal))
            failed = True
            continue
        failed |= bool(report.findings)
        if report.unchecked_units:
            lack = _("{file}: {count} of {units} not checked beyond the syntax, for want of their use case's rules")
            units = ngettext("{count} transaction", "{count:,} transactions", report.units)
            (say if form is Format.TABLE else note)(lack.format(file=file, count=report.unchecked_units, units=units))
        if form is Format.TABLE:
            _print_report(file, report)
        else:
            rows += _finding_rows(file, report)
        for warning in report.warnings:
            note(_harmless(_("warning: {file}: {warning}", file=file, warning=warning)))
        for text in report.unjudged if unjudged else ():
            note(_("not judged: {file}: {text}", file=file, text=text))
    if form is not Format.TABLE:
        show(_FINDING_COLUMNS, rows, form)
    if failed:
        raise typer.Exit(1)


def _harmless(text: str) -> str:
    """A partner's text must not steer the terminal."""
    return text if text.isprintable() else "".join(letter if letter.isprintable() else " " for letter in in_words(text))


def _print_report(file: Path, report: "Report") -> None:
    for finding in report.findings:
        say(_harmless(_("{file}: {finding}", file=file, finding=finding)))
    units = ngettext("{count} transaction", "{count:,} transactions", report.units)
    if not report.findings:
        if checked := report.units - report.unchecked_units:
            units = ngettext("{count} transaction", "{count:,} transactions", checked)
            say(_("{file}: no findings in {units}", file=file, units=units))
    elif report.findings[0].answer == "CONTRL":
        say(_("{file}: rejected as a whole; the handbook's rules are checked once the syntax is right", file=file))
    else:
        say(_("{file}: {refused} of {units} refused", file=file, refused=report.refused_units, units=units))


def _finding_rows(file: Path, report: "Report") -> Iterator[tuple[Any, ...]]:
    for found in report.findings:
        place = (found.message, found.position or None, found.tag, found.element or None, found.component or None)
        yield (str(file), found.answer, found.code, *place, found.text)


def _show_values(file: Path, interchange: "Interchange", form: Format) -> None:
    from messages.edifact import ContentFault
    from messages.mscons.table import ValueRow, value_rows

    try:
        for _row in value_rows(interchange):  # a first pass, so that a fault leaves no half table behind
            pass
    except ContentFault as fault:
        raise Refused(_("{file}: {place}: {text}", file=file, place=fault.finding.place, text=fault.text)) from fault
    show(ValueRow._fields, value_rows(interchange), form)


def _print_outline(interchange: "Interchange", language: Language) -> None:
    from messages.rules import named_segments

    facts = _envelope(interchange)
    test = _(", marked as a test") if interchange.test else ""
    say(
        _harmless(
            _(
                "{sender} -> {recipient}, reference {reference}{test}",
                sender=facts["sender"],
                recipient=facts["recipient"],
                reference=facts["reference"],
                test=test,
            )
        )
    )
    say(
        ngettext(
            "created {at}, {count} message",
            "created {at}, {count:,} messages",
            len(interchange.messages),
            at=facts["created"] or _("at an unknown time"),
        )
        + "\n"
    )
    for row in named_segments(interchange):
        position = row.segment.position if row.message else ""
        name = "  " * row.depth + worded(row.name, language)
        say(_harmless(f"{position:>6}  {name:<{_NAME_WIDTH}}  {_decoded(row.segment)}"))


def _decoded(segment: "Segment") -> str:
    """The values without release characters, and an instant also in German time."""
    from messages.edifact import parse_instant

    text = " | ".join((segment.tag, *(":".join(element) for element in segment.elements)))
    has_offset = segment.tag == "DTM" and segment.get(1, 3) in ("303", "304")
    instant = parse_instant(segment.get(1, 2), segment.get(1, 3)) if has_offset else None
    return f"{text}  = {as_text(instant)}" if instant else text


def _envelope(interchange: "Interchange") -> dict[str, Any]:
    return {
        "sender": interchange.sender,
        "recipient": interchange.recipient,
        "reference": interchange.reference,
        "created": as_text(interchange.created) if interchange.is_dated else None,
        "application_reference": interchange.application_reference,
        "test": interchange.test,
        "decimal_mark": interchange.decimal_mark,
        "warnings": interchange.warnings,
    }


def _message_facts(message: "Message") -> dict[str, Any]:
    named = (segment.get(1, 2) for segment in message.stream() if segment.tag == "RFF" and segment.get(1) == "Z13")
    return {
        "reference": message.reference,
        "type": message.message_type,
        "release": message.release,
        "pruefidentifikatoren": list(dict.fromkeys(named)),
        "segment_count": message.segment_count,
    }


def _print_json(interchange: "Interchange", language: Language) -> None:
    """One object, written a segment at a time, since a large file's would not fit in memory."""
    from messages.rules import named_message

    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(encoding="utf-8")
    write, encode = sys.stdout.write, json.JSONEncoder(ensure_ascii=False).encode
    write(encode(_envelope(interchange)).removesuffix("}") + ', "messages": [')
    for number, message in enumerate(interchange.messages):
        write((",\n " if number else "\n ") + encode(_message_facts(message)).removesuffix("}") + ', "segments": [')
        for row in named_message(message):
            segment = row.segment
            fields = {
                "position": segment.position,
                "tag": segment.tag,
                "name": worded(row.name, language),
                "elements": segment.elements,
            }
            write((",\n  " if segment.position > 1 else "\n  ") + encode(fields))
        write("]}")
    write("]}\n")
