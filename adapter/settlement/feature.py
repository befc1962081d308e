"""How the settlement plugs into the intake, the sweep and the task list."""

from adapter.engine.feature import Feature
from adapter.settlement import billing, meter_values, mscons, overdue, remittances, scheduler
from adapter.settlement.invoicing import INVOICING, MISADDRESSED
from adapter.settlement.reading_steps import STORING

FEATURE = Feature(
    routes={
        "13006": mscons.receive_cancellation,
        **dict.fromkeys(("13017", "13018", "13019", "13025"), mscons.receive_values),
        **dict.fromkeys(("33001", "33002"), remittances.receive_remittance),
    },
    jobs=(scheduler.JOB, overdue.JOB),
    before_mass_work={"settlement.settle_if_due": scheduler.settle_if_due},
    mass_work={one.name: one.do for one in (INVOICING, STORING)},
    tasks=(
        meter_values.READING_ODD,
        mscons.READING_UNPLACED,
        billing.WAITING,
        MISADDRESSED,
        scheduler.UNREAD,
        scheduler.APPROVAL,
        overdue.OVERDUE,
        remittances.DISPUTED,
        remittances.UNKNOWN_INVOICES,
    ),
)
