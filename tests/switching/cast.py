"""The parties and points of the sample messages in fixtures/."""

from messages import utilmd as u
from messages.edifact import read_interchange, units
from messages.identifiers import eic_from, mp_id_from

NB, LA, LB, MSB = "9900000000011", "9900000000029", "9900000000037", "9900000000045"
LC = mp_id_from("990000000009")
BK_A, BK_B, BK_C = "11XAUENSTROM---9", "11XBERGLICHT---8", eic_from("11XCELLERWIND--")
GEBIET = "11YTALGRUND----6"
MUELLER, BAKERY, FLAT, OEZTUERK = "51000000102", "51000000300", "51000000409", "51000000508"
PLANT, SMALL_PLANT = "51000000607", "51000000706"
MELO = "DE0001118689900000000000000000001"

READERS = {
    pruefidentifikator: reader
    for reader, pruefidentifikatoren in {
        u.Registration: "55001 55077",
        u.RegistrationAccepted: "55002 55078 55602 55603",
        u.RegistrationRejected: "55003 55080",
        u.Deregistration: "55004",
        u.DeregistrationAnswer: "55005 55006",
        u.Termination: "55007",
        u.TerminationAnswer: "55008 55009",
        u.ReleaseRequest: "55010",
        u.ReleaseAnswer: "55011 55012",
        u.DefaultSupply: "55013",
        u.DefaultSupplyAnswer: "55014 55015",
        u.Cancellation: "55022",
        u.CancellationAnswer: "55023 55024",
        u.ExistingAssignment: "55036",
        u.AssignmentEnded: "55037",
        u.AssignmentVoided: "55038",
        u.NewConnection: "55600 55601",
        u.NewConnectionRejected: "55604 55605",
        u.PlantSupply: "55607",
        u.PlantSupplyAnswer: "55608 55609",
        u.Authorisation: "55071 55072",
    }.items()
    for pruefidentifikator in pruefidentifikatoren.split()
}


def read_all(data):
    return [READERS[unit.pruefidentifikator].read(unit) for unit in units(read_interchange(data))]
