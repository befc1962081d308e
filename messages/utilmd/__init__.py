"""UTILMD: the Vorgänge of supplier switching and of master data. docs/python.md says which are public."""

from messages.utilmd.authorisation import Authorisation
from messages.utilmd.balancing_data import BalancingData, StandardProfile, Station, TemperatureProfile
from messages.utilmd.billing import BillingData, BillingFeedback
from messages.utilmd.cancellation import Cancellation, CancellationAnswer
from messages.utilmd.customer import CustomerChange, CustomerChangeReply, CustomerData
from messages.utilmd.default_supply import DefaultSupply, DefaultSupplyAnswer
from messages.utilmd.deregistration import (
    Deregistration,
    DeregistrationAnswer,
    Termination,
    TerminationAnswer,
)
from messages.utilmd.grid_fees import FeeArticle, GridFeeData, GridFeeFeedback, GridFees
from messages.utilmd.new_connection import NewConnection, NewConnectionRejected
from messages.utilmd.parts import Address, Answer, Location, Metering, PersonName
from messages.utilmd.plant_supply import PlantSupply, PlantSupplyAnswer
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
from messages.utilmd.slices import SliceAnswer, TimeSlice

__all__ = [
    "Address",
    "Answer",
    "AssignmentEnded",
    "AssignmentVoided",
    "Authorisation",
    "BalancingData",
    "BillingData",
    "BillingFeedback",
    "Cancellation",
    "CancellationAnswer",
    "Competitor",
    "CustomerChange",
    "CustomerChangeReply",
    "CustomerData",
    "DefaultSupply",
    "DefaultSupplyAnswer",
    "Deregistration",
    "DeregistrationAnswer",
    "ExistingAssignment",
    "FeeArticle",
    "GridFeeData",
    "GridFeeFeedback",
    "GridFees",
    "Location",
    "Metering",
    "NewConnection",
    "NewConnectionRejected",
    "Objection",
    "Package",
    "PersonName",
    "PlantSupply",
    "PlantSupplyAnswer",
    "Product",
    "Registration",
    "RegistrationAccepted",
    "RegistrationRejected",
    "ReleaseAnswer",
    "ReleaseRequest",
    "SliceAnswer",
    "StandardProfile",
    "Station",
    "TemperatureProfile",
    "Termination",
    "TerminationAnswer",
    "TimeSlice",
]
