"""Zuordnungsermächtigungen that a BKV grants or withdraws. They need no answer beyond the APERAK."""

from adapter.engine.feature import Incoming
from adapter.engine.work import UnitOfWork
from adapter.register import FOREVER, Role
from adapter.store.partners import Permit
from adapter.switching.drivers import open_lapse
from adapter.switching.routes import require_role
from adapter.switching.rules.authorisations import withdraw
from adapter.switching.situation import StoredSituation, grants_of
from messages.edifact import ContentFault
from messages.text import _
from messages.utilmd import Authorisation


def authorisation(work: UnitOfWork, incoming: Incoming) -> None:
    require_role(work, incoming, Role.BKV)
    message = Authorisation.read(incoming.unit)
    if work.settings.operator.bilanzierungsgebiet not in (None, message.bilanzierungsgebiet):
        text = _(
            "{bilanzierungsgebiet} is not our Bilanzierungsgebiet", bilanzierungsgebiet=message.bilanzierungsgebiet
        )
        raise ContentFault("Z24", text, value=message.bilanzierungsgebiet)
    if message.granted:
        work.partners.grant(Permit(message.supplier, message.bilanzkreis, message.series_type, message.day))
    else:
        _withdraw(work, message)


def _withdraw(work: UnitOfWork, message: Authorisation) -> None:
    """Every point that the supplier would still hold in the Bilanzkreis gets a case that ends its supply."""
    supplier, day = message.supplier, message.day
    left = withdraw(grants_of(work, supplier), message.bilanzkreis, message.series_type, day)
    work.partners.set_permits(supplier, [Permit(supplier, *grant) for grant in left])
    held = work.register.between(day, FOREVER, supplier=supplier, bilanzkreis=message.bilanzkreis)
    for malo in sorted({malo for malo, __ in held}):
        situation = StoredSituation(work, malo)
        if lapse := situation.authorisations(supplier).first_lapse(supplier, situation.timeline.between(day)):
            open_lapse(work, malo, supplier, lapse)
