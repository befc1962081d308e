"""The TSO's side, in the forms seen in German traffic. Days are winter days."""

from datetime import timedelta

TSO = "10XDE-RWENET---W"
OWN = "11XTALGRUNDNETZB"

_ESS_HEADER = f"""<MessageDateTime v="2026-12-27T09:00:20Z"/>
<SenderIdentification v="{TSO}" codingScheme="A01"/><SenderRole v="A04"/>
<ReceiverIdentification v="{OWN}" codingScheme="A01"/><ReceiverRole v="A08"/>"""


def _reasons(codes):
    return "".join(f'<Reason><ReasonCode v="{code}"/></Reason>' for code in codes)


def acknowledgement(day, version, *codes, series=None):
    rejection = f'<SendersTimeSeriesIdentification v="{series}"/>{_reasons(["A22"])}'
    return f"""<AcknowledgementMessage DtdVersion="2" DtdRelease="3">
<MessageIdentification v="ACK-{day}-{version}-{"".join(codes)}"/>{_ESS_HEADER}
<ReceivingMessageIdentification v="{day:%Y%m%d}_TPS_{OWN}"/><ReceivingMessageVersion v="{version}"/>
{_reasons(codes)}{f"<TimeSeriesRejection>{rejection}</TimeSeriesRejection>" if series else ""}
</AcknowledgementMessage>""".encode()


def confirmation(day, version, code):
    return f"""<ConfirmationReport DtdVersion="2" DtdRelease="3">
<MessageIdentification v="CNF-{day}-{version}-{code}"/><MessageType v="A07"/>{_ESS_HEADER}
<ScheduleTimeInterval v="{day - timedelta(1)}T23:00Z/{day}T23:00Z"/>
<ConfirmedMessageIdentification v="{day:%Y%m%d}_TPS_{OWN}"/><ConfirmedMessageVersion v="{version}"/>
{_reasons([code])}</ConfirmationReport>""".encode()


def anomaly(day, *series):
    anomalies = "".join(
        f"<Anomaly_MarketDocument><TimeSeries><mRID>{identity}</mRID><Reason><code>A09</code></Reason>"
        "</TimeSeries></Anomaly_MarketDocument>"
        for identity in series
    )
    return f"""<AnomalyReport_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-2:anomalydocument:5:0">
<mRID>ANO-{day}-{len(series)}</mRID><createdDateTime>2026-12-27T10:00:00Z</createdDateTime>
<sender_MarketParticipant.mRID codingScheme="A01">{TSO}</sender_MarketParticipant.mRID>
<receiver_MarketParticipant.mRID codingScheme="A01">{OWN}</receiver_MarketParticipant.mRID>
<schedule_Time_Period.timeInterval><start>{day - timedelta(1)}T23:00Z</start><end>{day}T23:00Z</end>
</schedule_Time_Period.timeInterval>{anomalies}</AnomalyReport_MarketDocument>""".encode()
