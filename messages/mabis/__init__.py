"""The messages of Bilanzkreis settlement (MaBiS), from the grid operator's seat."""

from messages.mabis.activation import Activation, ActivationAnswer, Deactivation
from messages.mabis.clearing import ClearingEntry, ClearingList, Correction, CorrectionList
from messages.mabis.codes import BalanceType, ProfileGroup, SeriesType, is_zaehlpunkt
from messages.mabis.definitions import FamilyDefinition, ProfileDefinition, ProfileDefinitions
from messages.mabis.orders import ClearingListOrder, ProfileComplaint, ProfileOrder, Subscription
from messages.mabis.series import BalanceSeries, NormalisedProfile, ProfileFamily, SumSeries
from messages.mabis.status import SeriesStatus, StatusReport, Verdict

__all__ = [
    "Activation",
    "ActivationAnswer",
    "BalanceSeries",
    "BalanceType",
    "ClearingEntry",
    "ClearingList",
    "ClearingListOrder",
    "Correction",
    "CorrectionList",
    "Deactivation",
    "FamilyDefinition",
    "NormalisedProfile",
    "ProfileComplaint",
    "ProfileDefinition",
    "ProfileDefinitions",
    "ProfileFamily",
    "ProfileGroup",
    "ProfileOrder",
    "SeriesStatus",
    "SeriesType",
    "StatusReport",
    "Subscription",
    "SumSeries",
    "Verdict",
    "is_zaehlpunkt",
]
