"""UTILMD: the Vorgänge of supplier switching. Those for master data are imported from their own modules."""

from messages.utilmd.authorisation import Authorisation
from messages.utilmd.cancellation import Cancellation, CancellationAnswer
from messages.utilmd.default_supply import DefaultSupply, DefaultSupplyAnswer
from messages.utilmd.deregistration import (
    Deregistration,
    DeregistrationAnswer,
    Termination,
    TerminationAnswer,
)
from messages.utilmd.parts import Address, Answer, Location, Metering, PersonName
from messages.utilmd.products import Package, Product
from messages.utilmd.registration import (
    Competitor,
    Objection,
    Registration,
    RegistrationAccepted,
    RegistrationRejected,
)
from messages.utilmd.release import (
    AssignmentEnded,
    AssignmentVoided,
    ExistingAssignment,
    ReleaseAnswer,
    ReleaseRequest,
)

__all__ = [
    "Address",
    "Answer",
    "AssignmentEnded",
    "AssignmentVoided",
    "Authorisation",
    "Cancellation",
    "CancellationAnswer",
    "Competitor",
    "DefaultSupply",
    "DefaultSupplyAnswer",
    "Deregistration",
    "DeregistrationAnswer",
    "ExistingAssignment",
    "Location",
    "Metering",
    "Objection",
    "Package",
    "PersonName",
    "Product",
    "Registration",
    "RegistrationAccepted",
    "RegistrationRejected",
    "ReleaseAnswer",
    "ReleaseRequest",
    "Termination",
    "TerminationAnswer",
]
