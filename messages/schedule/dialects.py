"""What ESS 2.3 and CIM call the parts of a schedule. The order of the parts is the same in both."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Dialect:
    root: str
    namespace: str | None
    identity: str
    version: str
    message_type: str
    process_type: str
    classification: str
    sender: str
    sender_role: str
    receiver: str
    receiver_role: str
    created: str
    day_interval: str
    series: str
    series_identity: str
    series_version: str
    business_type: str
    product: str
    aggregation: str
    in_area: str
    out_area: str
    in_party: str
    out_party: str
    unit: str
    period_interval: str
    resolution: str
    point: str
    position: str
    quantity: str


# ESS keeps each value in the attribute `v`.
ESS = Dialect(
    root="ScheduleMessage",
    namespace=None,
    identity="MessageIdentification",
    version="MessageVersion",
    message_type="MessageType",
    process_type="ProcessType",
    classification="ScheduleClassificationType",
    sender="SenderIdentification",
    sender_role="SenderRole",
    receiver="ReceiverIdentification",
    receiver_role="ReceiverRole",
    created="MessageDateTime",
    day_interval="ScheduleTimeInterval",
    series="ScheduleTimeSeries",
    series_identity="SendersTimeSeriesIdentification",
    series_version="SendersTimeSeriesVersion",
    business_type="BusinessType",
    product="Product",
    aggregation="ObjectAggregation",
    in_area="InArea",
    out_area="OutArea",
    in_party="InParty",
    out_party="OutParty",
    unit="MeasurementUnit",
    period_interval="TimeInterval",
    resolution="Resolution",
    point="Interval",
    position="Pos",
    quantity="Qty",
)

# IEC 62325-451-2, version 5.2, keeps each value in the element's text.
CIM = Dialect(
    root="Schedule_MarketDocument",
    namespace="urn:iec62325.351:tc57wg16:451-2:scheduledocument:5:2",
    identity="mRID",
    version="revisionNumber",
    message_type="type",
    process_type="process.processType",
    classification="process.classificationType",
    sender="sender_MarketParticipant.mRID",
    sender_role="sender_MarketParticipant.marketRole.type",
    receiver="receiver_MarketParticipant.mRID",
    receiver_role="receiver_MarketParticipant.marketRole.type",
    created="createdDateTime",
    day_interval="schedule_Time_Period.timeInterval",
    series="TimeSeries",
    series_identity="mRID",
    series_version="version",
    business_type="businessType",
    product="product",
    aggregation="objectAggregation",
    in_area="in_Domain.mRID",
    out_area="out_Domain.mRID",
    in_party="in_MarketParticipant.mRID",
    out_party="out_MarketParticipant.mRID",
    unit="measurement_Unit.name",
    period_interval="timeInterval",
    resolution="resolution",
    point="Point",
    position="position",
    quantity="quantity",
)

MEGAWATT = "MAW"
QUARTER_HOURLY = "PT15M"
