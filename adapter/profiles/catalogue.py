"""The catalogue of profiles as a snapshot knows it."""

from dataclasses import fields, replace
from typing import Any

from adapter.engine.work import Snapshot, UnitOfWork
from adapter.profiles.rules.analytic import AnalyticRules, LossFormula
from adapter.profiles.rules.catalogue import Catalogue
from adapter.profiles.rules.choices import Rules
from adapter.profiles.rules.switching_times import parse_windows
from adapter.profiles.rules.tlp import TlpParameters
from adapter.profiles.store import profile_tables
from adapter.settings import Settings
from adapter.settings.profiles import Analytic, Tlp, TlpOfProfile


def catalogue(snapshot: Snapshot) -> Catalogue:
    """It is read once per transaction."""

    def read() -> Catalogue:
        known = (snapshot.connection, snapshot.revision)
        return Catalogue(
            rules_of(snapshot.settings),
            profile_tables.tables(*known),
            profile_tables.factors(*known),
            profile_tables.times(*known),
            profile_tables.methods(*known),
        )

    return snapshot.remember(Catalogue, read)


def forget_catalogue(work: UnitOfWork) -> None:
    work.forget(Catalogue)


def rules_of(settings: Settings) -> Rules:
    tlp = TlpParameters(**_tlp_values(settings.tlp))
    return Rules(
        seat=settings.operator.state,
        holidays_by_point=settings.calendar.holidays_by == "point",
        extra_holidays=settings.calendar.extra_holidays,
        ignored_holidays=settings.calendar.ignored_holidays,
        scaling=settings.profiles.scaling,
        method=settings.profiles.method,
        round_per_supplier=settings.rounding.level == "supplier",
        tlp=tlp,
        tlp_by_profile={name: replace(tlp, **_tlp_values(own)) for name, own in settings.tlp.profiles.items()},
        heating_only_tlp=settings.tlp.heating_only,
        nt_code=settings.tariff.code,
        nt_windows=parse_windows(settings.tariff.nt),
        peak_windows=parse_windows(settings.tariff.peak),
        max_chp_kw=settings.profiles.max_chp_kw,
        max_other_kw=settings.profiles.max_other_kw,
        solar_reference=settings.profiles.solar_reference,
        eeg_band=tuple(settings.profiles.eeg_band),
        analytic=_analytic(settings.analytic),
    )


def _tlp_values(section: Tlp | TlpOfProfile) -> dict[str, Any]:
    values = {field.name: getattr(section, field.name) for field in fields(TlpParameters)}
    if section.release_times is not None:
        values["release_times"] = parse_windows(section.release_times)
    return {name: value for name, value in values.items() if value is not None}


def _analytic(section: Analytic) -> AnalyticRules:
    terms = (section.loss_constant_kw, section.loss_linear, section.loss_quadratic_per_kw)
    formula = LossFormula(*(term or 0.0 for term in terms)) if any(term is not None for term in terms) else None
    return AnalyticRules(formula, section.add_profile_feed_in, section.metered_loads)
