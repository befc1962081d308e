"""Sending suppliers the profiles that they subscribed to. Each gets each version once."""

import hashlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from datetime import date, datetime

from adapter.calendar import midnight, month_start
from adapter.engine.feature import Incoming, TaskKind
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.profiles.rules.base import ProfileKind, Unavailable
from adapter.profiles.rules.definitions import Profile
from adapter.profiles.sums import Curves
from adapter.register import Role
from adapter.reporting.mabis.dispatch import next_sending, next_version, past_month, send_alone
from adapter.reporting.mabis.normalised import definition, family_kwh, group_of, normalised_wh
from adapter.reporting.store.mabis_profiles import MabisProfiles, ProfileVersion
from adapter.store.deadlines import Deadline
from messages.edifact import ContentFault
from messages.mabis import (
    NormalisedProfile,
    ProfileComplaint,
    ProfileDefinitions,
    ProfileFamily,
    ProfileGroup,
    ProfileOrder,
    Subscription,
)
from messages.text import _

FIRST_DELIVERY = "mabis.first-profiles"
MONTHLY = "mabis.monthly-profiles"
CORRECTION = "mabis.profile-correction"

_PROFILE, _FAMILY, _REFERENCE, _DEFINITIONS = "13010", "13011", "13012", "55073"

# By supplier, the codes of its profile groups.
Subscribers = Mapping[str, Collection[str]]

UNAVAILABLE = TaskKind(
    "mabis.profile-unavailable",
    _("The normalised profile {profile} for {month} could not be sent: {reason}. Afterwards, run `mabis profiles`."),
)
COMPLAINT = TaskKind(
    "mabis.profile-complaint",
    _("{partner} complains about the profile in our message {document}, with {code} of tree E_0100."),
)


def send_profiles(work: UnitOfWork, month: date, supplier: str | None = None) -> None:
    """Send the subscribers what they lack of a month's profiles; or one supplier, whatever it has subscribed to."""
    if supplier and not _is_supplier(work, supplier):
        raise Refused(_("{supplier} is not a known supplier", supplier=supplier))
    _send_month(
        work, month, {supplier: set(ProfileGroup)} if supplier else MabisProfiles(work.connection).subscriptions()
    )
    work.audit("mabis.profiles", month=month, supplier=supplier)


def _send_to_subscribers(work: UnitOfWork, month: date) -> None:
    _send_month(work, month, MabisProfiles(work.connection).subscriptions())


def take_order(work: UnitOfWork, incoming: Incoming) -> None:
    order = ProfileOrder.read(incoming.unit)
    if not _is_supplier(work, incoming.sender):
        raise ContentFault("Z37", _("only a supplier can subscribe to profiles"))
    store, groups = MabisProfiles(work.connection), {group.value for group in order.groups}
    before = store.subscriptions().get(incoming.sender, set())
    if order.subscription is Subscription.END:
        store.set_subscriptions(incoming.sender, before - groups)
    else:
        store.set_subscriptions(incoming.sender, before | groups)
        work.deadlines.set(FIRST_DELIVERY, incoming.sender, work.now)  # may wait, while the order is accepted
        if not work.deadlines.pending(MONTHLY):
            _plan_monthly(work, work.now)


def deliver_first(work: UnitOfWork, deadline: Deadline) -> None:
    if groups := MabisProfiles(work.connection).subscriptions().get(deadline.key):
        for month in (month_start(work.today), month_start(work.today, 1)):
            _send_month(work, month, {deadline.key: groups})


def deliver_monthly(work: UnitOfWork, deadline: Deadline) -> None:
    """The past month, this one and the next, for as long as anyone subscribes."""
    if MabisProfiles(work.connection).subscriptions():
        for ahead in range(3):
            _send_to_subscribers(work, month_start(past_month(deadline.due_at), ahead))
        _plan_monthly(work, deadline.due_at)


def _plan_monthly(work: UnitOfWork, after: datetime) -> None:
    due = next_sending(work.settings, after)
    work.deadlines.set(MONTHLY, f"{due:%Y-%m}", due)


def deliver_correction(work: UnitOfWork, deadline: Deadline) -> None:
    _send_to_subscribers(work, date.fromisoformat(deadline.key))


def take_complaint(work: UnitOfWork, incoming: Incoming) -> None:
    complaint = ProfileComplaint.read(incoming.unit)
    ours = work.journal.sent(complaint.document)
    if ours is None or ours.partner != incoming.sender:
        raise ContentFault(
            "Z33", _("we sent you no message {document}", document=complaint.document), value=complaint.document
        )
    work.open_task(
        COMPLAINT,
        complaint.document,
        partner=incoming.sender,
        document=complaint.document,
        code=complaint.code,
        inbox_id=incoming.inbox_id,
    )


def profile_version(work: UnitOfWork, curves: Curves, name: str, revision: int) -> datetime:
    """The version under which the profile of these curves is, or will be, known to suppliers."""
    month, profile = curves.grid.start, curves.catalogue.profile(name)
    code, sent_as = profile.code, _pruefidentifikator(profile)
    try:
        content: object = normalised_wh(curves, name)
    except Unavailable:  # its points name their own stations, and the operator has no default
        content = curves.catalogue.version(name, month).label
    for known in reversed(MabisProfiles(work.connection).versions(sent_as, code)):
        if (known.month, known.digest) == (month, _digest(content)):
            return known.version
    return _version(work, sent_as, code, month, content, revision).version


def _is_supplier(work: UnitOfWork, mp_id: str) -> bool:
    partner = work.partners.get(mp_id)
    return partner is not None and partner.role is Role.LF


def _send_month(work: UnitOfWork, month: date, subscribers: Subscribers) -> None:
    """The profiles that any point follows in the month. What depends on the weather goes out after it."""
    if not subscribers:
        return
    curves = Curves(work, month, month_start(month, 1), synthetic=True)
    catalogue, is_over = curves.catalogue, curves.grid.end <= work.today
    in_use = sorted({part.key.profile for part in curves.parts() if part.points.any()} & catalogue.profiles.keys())
    profiles = [catalogue.profile(name) for name in in_use]
    references = [catalogue.profile(name) for name in work.settings.mabis.reference_profiles]

    _send_definitions(work, curves, profiles, references, subscribers)
    for profile in profiles:
        recipients = _subscribed(subscribers, group_of(profile))
        if recipients and profile.kind is ProfileKind.TLP:
            _send_family(work, curves, profile, recipients)
        if recipients and (is_over or not group_of(profile).has_family):
            _send_values(work, curves, profile, recipients, _pruefidentifikator(profile))
    if is_over and (recipients := _subscribed(subscribers, ProfileGroup.TEP)):
        for profile in references:
            _send_values(work, curves, profile, recipients, _REFERENCE)


def _pruefidentifikator(profile: Profile) -> str:
    return _REFERENCE if profile.kind.follows_reference else _PROFILE


def _subscribed(subscribers: Subscribers, group: ProfileGroup) -> list[str]:
    return [supplier for supplier, groups in subscribers.items() if group in groups]


def _send_definitions(
    work: UnitOfWork, curves: Curves, profiles: list[Profile], references: list[Profile], recipients: Collection[str]
) -> None:
    month = curves.grid.start
    entries = [definition(work, curves.catalogue, profile, month) for profile in (*profiles, *references)]
    entries[len(profiles) :] = [replace(entry, group=ProfileGroup.TEP) for entry in entries[len(profiles) :]]
    if not entries:
        return
    version = _version(work, _DEFINITIONS, "", month, entries, work.revision)
    for supplier in _lacking(work, version, recipients):
        numbered = [replace(entry, number=work.number()) for entry in entries]
        send_alone(work, supplier, ProfileDefinitions(work.number(), work.number(), version.month, numbered))


def _send_family(work: UnitOfWork, curves: Curves, profile: Profile, recipients: list[str]) -> None:
    by_tmz = family_kwh(curves.catalogue, profile.name, curves.grid.start)
    version = _version(work, _FAMILY, profile.code, curves.grid.start, by_tmz, work.revision)
    for supplier in _lacking(work, version, recipients):
        obis = group_of(profile).obis
        send_alone(
            work, supplier, ProfileFamily(work.number(), profile.code, version.version, version.month, obis, by_tmz)
        )


def _send_values(
    work: UnitOfWork, curves: Curves, profile: Profile, recipients: list[str], pruefidentifikator: str
) -> None:
    month = curves.grid.start
    key = f"{profile.name} {month:%Y-%m}"
    try:
        energy_wh = normalised_wh(curves, profile.name)
    except Unavailable as lack:
        work.open_task(UNAVAILABLE, key, profile=profile.name, month=f"{month:%Y-%m}", reason=lack.reason)
        return
    work.close_task(UNAVAILABLE, key)
    version = _version(work, pruefidentifikator, profile.code, month, energy_wh, work.revision)
    for supplier in _lacking(work, version, recipients):
        message = NormalisedProfile(
            number=work.number(),
            code=profile.code,
            version=version.version,
            obis=group_of(profile).obis,
            start=midnight(month),
            energy_wh=energy_wh,
            of_reference_plant=pruefidentifikator == _REFERENCE,
        )
        send_alone(work, supplier, message)


def _version(
    work: UnitOfWork, pruefidentifikator: str, code: str, month: date, content: object, revision: int
) -> ProfileVersion:
    """The version in force if it has this content, else a new one. Families and definitions hold until replaced."""
    store = MabisProfiles(work.connection)
    versions = store.versions(pruefidentifikator, code)
    lasting = pruefidentifikator in (_FAMILY, _DEFINITIONS)
    candidates = [known for known in versions if known.month == month or (lasting and known.month < month)]
    in_force = max(candidates, key=lambda known: (known.month, known.version), default=None)
    if in_force and in_force.digest == _digest(content):
        return in_force
    return store.add_version(
        pruefidentifikator=pruefidentifikator,
        code=code,
        month=month,
        version=next_version(work.now, in_force.version if in_force else None),
        digest=_digest(content),
        revision=revision,
    )


def _lacking(work: UnitOfWork, version: ProfileVersion, recipients: Collection[str]) -> Iterator[str]:
    store = MabisProfiles(work.connection)
    return (supplier for supplier in sorted(recipients) if store.note_sent(version, supplier))


def _digest(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()
