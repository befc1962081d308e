"""Saving profile tables, day factors, switching times and methods, each as a version with a start date."""

import re
import string
from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np

from adapter.engine.importing import Saved, unchanged
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.profiles.catalogue import catalogue, forget_catalogue
from adapter.profiles.rules import builtin, standard, tlp
from adapter.profiles.rules.base import Method, ProfileKind
from adapter.profiles.rules.catalogue import Catalogue
from adapter.profiles.rules.definitions import (
    CustomerGroup,
    FactorsVersion,
    MethodChoice,
    Profile,
    Table,
    TableVersion,
    TimesVersion,
)
from adapter.profiles.rules.family import CurveFamily
from adapter.profiles.rules.switching_times import SwitchingTimes
from adapter.profiles.rules.tables import NOMINAL_KWH, DayFactors, YearSeries
from adapter.profiles.store import profile_tables
from adapter.register import BEGINNING
from adapter.wording import word
from messages.text import _, joined

_NAME = re.compile(r"\w[\w.\- ]{0,29}")
_CODE = re.compile(r"[A-Z0-9]{1,3}")
_TOLERANCE = 0.05  # BDEW's own tables are within 1 % of their nominal energy
_COLD_DAY, _MILD_DAY = -10, 15  # °C; daily means that a curve family should reach in Germany
_NEEDS_START = _(
    "{what} differs from the stored one. Say with --valid-from from which day it holds ({beginning} replaces "
    "the first version for all time)."
)


def save_profile(
    work: UnitOfWork,
    name: str,
    table: Table,
    *,
    code: str | None = None,
    valid_from: date | None = None,
    feed_in: bool = False,
    customer_group: str | None = None,
    origin: str = "",
) -> Saved:
    """The first table of a name holds for all time, and replaces a built-in one unless it has a start date.

    A different table needs a start date. For another year's series, that is 1 January.
    """
    known = catalogue(work)
    profile = _identity(known, name.strip(), table, code, feed_in, customer_group)
    earlier = [version for version in known.tables if version.profile.name == profile.name]
    start = valid_from or (date(table.year, 1, 1) if isinstance(table, YearSeries) else BEGINNING)
    if earlier:
        versions = known.versions(profile.name)
        rivals = [known.version(profile.name, start)] if valid_from else versions
        same = [v for v in rivals if v.revision and profile_tables.encode(v.table) == profile_tables.encode(table)]
        if same and profile == known.profile(profile.name):
            return unchanged(_("Profile {profile}", profile=profile.name))
        if same:  # only its code or customer group is new
            start = same[0].valid_from
        elif valid_from is None and (start == BEGINNING or any(v.valid_from == start for v in versions)):
            raise Refused(
                _NEEDS_START.format(beginning=BEGINNING, what=_("The table of profile {profile}", profile=profile.name))
            )

    replaces_builtin = any(v.replaces_builtin for v in earlier) if earlier else valid_from is None
    version = TableVersion(profile, table, start, work.new_revision(), origin, replaces_builtin)
    profile_tables.add_table(work.connection, version)
    forget_catalogue(work)
    is_first = catalogue(work).versions(profile.name)[0].valid_from == start
    work.touch(BEGINNING if is_first else start)
    since = _("for all time") if is_first and not earlier else _("from {start}", start=start)
    notes, warnings = _remarks(catalogue(work), profile.name, table, work.today.year)
    return Saved(
        True,
        (
            _(
                "Profile {profile} ({kind}, code {code}) holds {since}",
                profile=profile.name,
                kind=word(profile.kind),
                code=profile.code,
                since=since,
            ),
            *notes,
        ),
        warnings,
    )


def save_day_factors(
    work: UnitOfWork,
    factors: DayFactors,
    *,
    profile: str | None = None,
    valid_from: date | None = None,
    origin: str = "",
) -> Saved:
    """For one profile, or in place of BDEW's formula for all dynamised ones."""
    known = catalogue(work)
    if profile is not None:
        found = known.find(profile) or known.profile(profile)
        if not found.is_rolled_out or found.step:
            raise Refused(_("Profile {found} takes no day factors of its own", found=found.name))
        profile = found.name
    what = _("The table of day factors for {profile}", profile=profile or _("all dynamised profiles"))
    earlier = {version.valid_from: version for version in known.factors if version.profile == profile}
    holding = [earlier[start] for start in sorted(earlier) if valid_from is None or start <= valid_from]
    if any(np.array_equal(v.factors.factors, factors.factors) for v in (holding[-1:] if valid_from else holding)):
        return unchanged(what)
    if earlier and valid_from is None:
        raise Refused(_NEEDS_START.format(beginning=BEGINNING, what=what))
    version = FactorsVersion(profile, factors, valid_from or BEGINNING, work.new_revision(), origin)
    profile_tables.add_factors(work.connection, version)
    _changed(work, version.valid_from)
    return Saved(
        True,
        (
            _(
                "{what} holds {value}",
                what=what,
                value=_("from {valid_from}", valid_from=valid_from) if valid_from else _("for all time"),
            ),
        ),
    )


def save_switching_times(work: UnitOfWork, times: SwitchingTimes, *, origin: str = "") -> Saved:
    """They replace the times of the same code from their start date."""
    stored = [version.times for version in catalogue(work).times_versions if version.revision]
    if times in stored:
        return unchanged(_("Switching times {code}", code=times.code))
    if work.settings.changes.module_3 and times.code == work.settings.changes.module_3_code:
        raise Refused(_("{code} names the tariff levels of module 3 (changes.module_3_code)", code=times.code))
    for other in stored:
        if other.code == times.code or other.valid_from != times.valid_from or other.by_point or times.by_point:
            continue
        if (both := other.postcodes & times.postcodes) or not (other.postcodes or times.postcodes):
            place = _("at postcode {both}", both=sorted(both)) if both else _("everywhere, as neither names postcodes")
            raise Refused(
                _(
                    "Switching times {code} and {other_code} both start on {valid_from} {place}",
                    code=times.code,
                    other_code=other.code,
                    valid_from=times.valid_from,
                    place=place,
                )
            )
    profile_tables.add_times(work.connection, TimesVersion(times, work.new_revision(), origin))
    _changed(work, times.valid_from)
    area = (
        _("by postcode ({count})", count=len(times.postcodes))
        if times.postcodes
        else _("for the points that are given them")
        if times.by_point
        else _("wherever no other area is named")
    )
    return Saved(
        True,
        (
            _(
                "Switching times {code} hold from {valid_from} {area}",
                code=times.code,
                valid_from=times.valid_from,
                area=area,
            ),
        ),
    )


def save_method(work: UnitOfWork, profile: str | None, method: Method, valid_from: date) -> Saved:
    """For one group with its HT/NT variants, or for all. The caller checks the notice period."""
    if valid_from.day != 1:
        raise Refused(_("A method changes on the first of a month, not on {valid_from}", valid_from=valid_from))
    if profile is not None and catalogue(work).profile(profile).kind.feeds_in:
        raise Refused(_("{profile} is a feed-in profile, which is always synthetic", profile=profile))
    profile_tables.add_method(work.connection, MethodChoice(profile, Method(method), valid_from, work.new_revision()))
    _changed(work, valid_from)
    return Saved(
        True,
        (
            _(
                "{profile}: {method} from {valid_from}",
                profile=profile or _("All groups"),
                method=word(method),
                valid_from=valid_from,
            ),
        ),
    )


def _changed(work: UnitOfWork, start: date) -> None:
    forget_catalogue(work)
    work.touch(start)


def _identity(
    known: Catalogue, name: str, table: Table, code: str | None, feed_in: bool, customer_group: str | None
) -> Profile:
    """The profile that the table belongs to: one that exists, or a new one with a free code."""
    if not _NAME.fullmatch(name):
        raise Refused(
            _("{name!r} cannot name a profile: use up to 30 letters, digits, spaces, dots or dashes", name=name)
        )
    if isinstance(table, CurveFamily) and feed_in:
        raise Refused(_("Temperature-dependent feed-in profiles are not supported"))
    kind = ProfileKind.TLP if isinstance(table, CurveFamily) else ProfileKind.FEED_IN if feed_in else ProfileKind.SLP
    if (profile := known.find(name)) is None:
        profile = Profile(name, "", kind)
    elif profile.name.casefold() != name.casefold():
        raise Refused(
            _(
                "{name} is the code of profile {profile}; choose another name with --name",
                name=name,
                profile=profile.name,
            )
        )
    else:
        _check_successor(known, profile, table, kind)

    if customer_group:
        if customer_group not in tuple(CustomerGroup) or profile.kind is not ProfileKind.SLP:
            raise Refused(
                _(
                    "Only a standard load profile has a customer group: {groups}",
                    groups=joined(CustomerGroup),
                )
            )
        profile = replace(profile, customer_group=CustomerGroup(customer_group))
    wanted = code.strip().upper() if code else profile.code
    if wanted and not _CODE.fullmatch(wanted):
        raise Refused(_("{code!r} cannot be a profile's code: use up to three letters or digits", code=code))
    for candidate in [wanted] if wanted else _codes_from(name):
        if not (rival := _holder_of_code(known, replace(profile, code=candidate))):
            return replace(profile, code=candidate)
    raise Refused(
        _(
            "The code for {name} or its variants is taken by profile {rival}; choose one with --code",
            name=name,
            rival=rival,
        )
    )


def _check_successor(known: Catalogue, profile: Profile, table: Table, kind: ProfileKind) -> None:
    """The points on a profile must stay valid under its next table."""
    if profile.formula:
        raise Refused(
            _(
                "{profile} is {title}, a formula; choose another name with --name",
                profile=profile.name,
                title=profile.formula.title,
            )
        )
    if profile.kind is not kind and (profile.kind, kind) != (ProfileKind.FEED_IN, ProfileKind.SLP):
        raise Refused(
            _(
                "Profile {profile} is of kind {kind}, this table of kind {other_kind}; use --name",
                profile=profile.name,
                kind=profile.kind,
                other_kind=word(kind),
            )
        )
    if isinstance(table, CurveFamily) and table.by_specific_work != known.by_specific_work(profile.name):
        raise Refused(
            _(
                "Unit {unit} scales by another quantity than profile {profile} does; use --name",
                unit=table.unit,
                profile=profile.name,
            )
        )


def _codes_from(name: str) -> list[str]:
    plain = re.sub(r"[^A-Z0-9]", "", name.upper()) or "X"
    endings = string.digits[1:] + string.ascii_uppercase
    return [plain[:3], *(plain[:2] + last for last in endings), *(plain[0] + last for last in endings)]


def _holder_of_code(known: Catalogue, profile: Profile) -> str | None:
    codes = [each.code for each in (profile, *profile.variants())]
    if len(set(codes)) < len(codes):
        return profile.name
    rivals = (known.find(code) for code in codes)
    return next((rival.name for rival in rivals if rival and rival.base != profile.name), None)


def _remarks(known: Catalogue, name: str, table: Table, year: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Notes and warnings that let a clerk see a wrong unit or setting before it reaches a schedule."""
    if isinstance(table, CurveFamily):
        return (), _family_warnings(table, known.rules.tlp_for(name))
    year = table.year if isinstance(table, YearSeries) else year
    energy_kwh = standard.roll_out(table, year, known.rules.holidays()).energy_kwh
    note = _(
        "Rolled out over {year}, the table holds {energy_kwh:,.1f} kWh per nominal {nominal_kwh:,} kWh",
        year=year,
        energy_kwh=energy_kwh,
        nominal_kwh=NOMINAL_KWH,
    )
    is_off = abs(energy_kwh / NOMINAL_KWH - 1) > _TOLERANCE
    if is_off and known.rules.scaling is standard.Scaling.NOMINAL:
        return (), (
            _("{note}. With profiles.scaling = nominal, its points will miss their forecasts as much", note=note),
        )
    if name in builtin.DYNAMISED and not getattr(table, "dynamised", True):
        return (note,), (_("BDEW's {name} is dynamised, but this table is not", name=name),)
    return (note,), ()


def _family_warnings(family: CurveFamily, parameters: tlp.TlpParameters) -> tuple[str, ...]:
    warnings = []
    if outside := tlp.load_outside(family, parameters.release_times):
        warnings.append(
            _("The curves have load outside the release times: {outside}", outside=joined(map(str, outside)))
        )
    coldest, warmest = family.degrees[0], family.degrees[-1]
    if coldest > _COLD_DAY or warmest < min(Decimal(_MILD_DAY), parameters.reference):
        warnings.append(
            _(
                "The curves cover only {coldest} to {warmest} °C. Colder and warmer days take the curve at that end, "
                "and get too little or too much energy",
                coldest=coldest,
                warmest=warmest,
            )
        )
    degree = family.clamp(0)
    held, tmz = family.kw_per_weight[degree - family.coldest].sum() / 4, tlp.tmz(Decimal(degree), parameters)
    if family.by_specific_work and abs(held - float(tmz)) > _TOLERANCE * float(tmz):
        warnings.append(
            _(
                "The curve for {degree} °C holds {held:.1f} K, but that day's TMZ is {tmz} K with tlp.reference = "
                "{reference}. Check the unit and the setting",
                degree=degree,
                held=held,
                tmz=tmz,
                reference=parameters.reference,
            )
        )
    return tuple(warnings)
