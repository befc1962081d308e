"""The first schema."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "account",
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("role", sa.String(), nullable=False),
        sa.Column("password_hash", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_account")),
    )
    op.create_table(
        "audit",
        sa.Column("id", _ID, nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.Column("actor", sa.String(), nullable=False),
        sa.Column("action", sa.String(), nullable=False),
        sa.Column("details", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_audit")),
    )
    op.create_table(
        "customer",
        sa.Column("malo", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("first_name", sa.String(), nullable=False),
        sa.Column("company", sa.Boolean(), nullable=False),
        sa.Column("household", sa.Boolean()),
        sa.Column("street", sa.String(), nullable=False),
        sa.Column("house_number", sa.String(), nullable=False),
        sa.Column("city", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("malo", name=op.f("pk_customer")),
    )
    op.create_table(
        "day_factor_table",
        sa.Column("id", _ID, nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("valid_from", sa.Date(), nullable=False),
        sa.Column("profile", sa.String()),
        sa.Column("origin", sa.String(), nullable=False),
        sa.Column("numbers", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_day_factor_table")),
    )
    op.create_table(
        "deadline",
        sa.Column("id", _ID, nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("due_at", sa.DateTime(), nullable=False),
        sa.Column("details", sa.JSON(), nullable=False),
        sa.Column("done_at", sa.DateTime()),
        sa.Column("retry_at", sa.DateTime()),
        sa.Column("task_id", sa.BigInteger()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_deadline")),
        sa.UniqueConstraint("kind", "key", name=op.f("uq_deadline_kind_key")),
    )
    op.create_index("ix_deadline_pending", "deadline", ["done_at", "due_at", "id"])
    op.create_index(op.f("ix_deadline_retry_at"), "deadline", ["retry_at"])
    op.create_index(op.f("ix_deadline_task_id"), "deadline", ["task_id"])
    op.create_table(
        "exchange_price",
        sa.Column("id", _ID, nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("ct_per_kwh", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_exchange_price")),
    )
    op.create_index(op.f("ix_exchange_price_name"), "exchange_price", ["name"])
    op.create_table(
        "forecast_proposal",
        sa.Column("malo", sa.String(), nullable=False),
        sa.Column("basis", sa.String(), nullable=False),
        sa.Column("annual_kwh", sa.String()),
        sa.Column("annual_nt_kwh", sa.String()),
        sa.Column("specific_work", sa.String()),
        sa.Column("read_until", sa.Date()),
        sa.PrimaryKeyConstraint("malo", name=op.f("pk_forecast_proposal")),
    )
    op.create_table(
        "grid_series",
        sa.Column("id", _ID, nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("role", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("gaps", sa.Integer()),
        sa.Column("origin", sa.String(), nullable=False),
        sa.Column("kw", sa.LargeBinary()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_grid_series")),
    )
    op.create_index("ix_grid_series_day", "grid_series", ["day", "role", "name", "revision"])
    op.create_index("ix_grid_series_name", "grid_series", ["role", "name", "day"])
    op.create_table(
        "inbox",
        sa.Column("id", _ID, nullable=False),
        sa.Column("received_at", sa.DateTime(), nullable=False),
        sa.Column("source", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("sha256", sa.String(), nullable=False),
        sa.Column("status", sa.String(), nullable=False),
        sa.Column("may_be_from", sa.String()),
        sa.Column("sender", sa.String()),
        sa.Column("reference", sa.String()),
        sa.Column("message_type", sa.String()),
        sa.Column("claim", sa.String()),
        sa.Column("done", sa.Integer(), nullable=False),
        sa.Column("reason", sa.String()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_inbox")),
        sa.UniqueConstraint("claim", name=op.f("uq_inbox_claim")),
    )
    op.create_index(op.f("ix_inbox_reference"), "inbox", ["reference"])
    op.create_index(op.f("ix_inbox_sender"), "inbox", ["sender"])
    op.create_index(op.f("ix_inbox_sha256"), "inbox", ["sha256"])
    op.create_index("ix_inbox_status", "inbox", ["status", "received_at", "id"])
    op.create_table(
        "invoice",
        sa.Column("id", _ID, nullable=False),
        sa.Column("supplier", sa.String(), nullable=False),
        sa.Column("malo", sa.String()),
        sa.Column("start_day", sa.Date(), nullable=False),
        sa.Column("end_day", sa.Date(), nullable=False),
        sa.Column("items", sa.JSON(), nullable=False),
        sa.Column("cancelled_in", sa.BigInteger(), nullable=False),
        sa.Column("number", sa.String(), nullable=False),
        sa.Column("year", sa.Integer(), nullable=False),
        sa.Column("sequence", sa.Integer(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("issued_at", sa.DateTime(), nullable=False),
        sa.Column("due", sa.Date(), nullable=False),
        sa.Column("price_series", sa.String(), nullable=False),
        sa.Column("vat_percent", sa.String(), nullable=False),
        sa.Column("vat_cents", sa.BigInteger(), nullable=False),
        sa.Column("reverse_charge", sa.Boolean(), nullable=False),
        sa.Column("self_billed", sa.Boolean(), nullable=False),
        sa.Column("cut_start", sa.Date()),
        sa.Column("cut_end", sa.Date()),
        sa.Column("cancels", sa.String()),
        sa.Column("cancelled_by", sa.String()),
        sa.Column("status", sa.String(), nullable=False),
        sa.Column("remark", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_invoice")),
        sa.UniqueConstraint("number", name=op.f("uq_invoice_number")),
        sa.UniqueConstraint("year", "sequence", name=op.f("uq_invoice_year_sequence")),
    )
    op.create_index(op.f("ix_invoice_malo"), "invoice", ["malo"])
    op.create_index(op.f("ix_invoice_supplier"), "invoice", ["supplier"])
    op.create_table(
        "journal",
        sa.Column("id", _ID, nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.Column("partner", sa.String(), nullable=False),
        sa.Column("pruefidentifikator", sa.String(), nullable=False),
        sa.Column("number", sa.String(), nullable=False),
        sa.Column("malo", sa.String()),
        sa.Column("inbox_id", sa.BigInteger()),
        sa.Column("outbox_id", sa.BigInteger()),
        sa.Column("position", sa.Integer()),
        sa.Column("outcome", sa.String()),
        sa.Column("note", sa.String()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_journal")),
    )
    op.create_index(op.f("ix_journal_inbox_id"), "journal", ["inbox_id"])
    op.create_index(op.f("ix_journal_malo"), "journal", ["malo"])
    op.create_index(op.f("ix_journal_number"), "journal", ["number"])
    op.create_index(op.f("ix_journal_outbox_id"), "journal", ["outbox_id"])
    op.create_index(op.f("ix_journal_partner"), "journal", ["partner"])
    op.create_table(
        "list_line",
        sa.Column("id", _ID, nullable=False),
        sa.Column("supplier", sa.String(), nullable=False),
        sa.Column("malo", sa.String(), nullable=False),
        sa.Column("subject", sa.String(), nullable=False),
        sa.Column("outcome", sa.String(), nullable=False),
        sa.Column("day", sa.Date()),
        sa.Column("reference", sa.String(), nullable=False),
        sa.Column("code", sa.String(), nullable=False),
        sa.Column("remark", sa.String(), nullable=False),
        sa.Column("number", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_list_line")),
    )
    op.create_table(
        "login_attempt",
        sa.Column("id", _ID, nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("address", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_login_attempt")),
    )
    op.create_table(
        "mabis_month",
        sa.Column("month", sa.Date(), nullable=False),
        sa.Column("due_at", sa.DateTime()),
        sa.Column("gaps", sa.JSON(), nullable=False),
        sa.Column("late", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("month", name=op.f("pk_mabis_month")),
    )
    op.create_table(
        "mabis_profile",
        sa.Column("id", _ID, nullable=False),
        sa.Column("pruefidentifikator", sa.String(), nullable=False),
        sa.Column("code", sa.String(), nullable=False),
        sa.Column("month", sa.Date(), nullable=False),
        sa.Column("version", sa.DateTime(), nullable=False),
        sa.Column("digest", sa.String(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_mabis_profile")),
        sa.UniqueConstraint(
            "pruefidentifikator",
            "code",
            "month",
            "version",
            name=op.f("uq_mabis_profile_pruefidentifikator_code_month_version"),
        ),
    )
    op.create_table(
        "mabis_subscription",
        sa.Column("supplier", sa.String(), nullable=False),
        sa.Column("profile_group", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("supplier", "profile_group", name=op.f("pk_mabis_subscription")),
    )
    op.create_table(
        "mabis_zaehlpunkt",
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("bilanzkreis", sa.String(), nullable=False),
        sa.Column("supplier", sa.String()),
        sa.Column("series_type", sa.String(), nullable=False),
        sa.Column("active_from", sa.Date(), nullable=False),
        sa.Column("active_to", sa.Date(), nullable=False),
        sa.Column("state", sa.String(), nullable=False),
        sa.Column("request", sa.String()),
        sa.Column("usable_at", sa.DateTime(), nullable=False),
        sa.Column("list_order", sa.String()),
        sa.Column("lists_from", sa.Date()),
        sa.Column("lists_to", sa.Date()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_mabis_zaehlpunkt")),
    )
    op.create_table(
        "mark",
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("value", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_mark")),
    )
    op.create_table(
        "measured_period",
        sa.Column("id", _ID, nullable=False),
        sa.Column("malo", sa.String(), nullable=False),
        sa.Column("known_from", sa.BigInteger(), nullable=False),
        sa.Column("known_to", sa.BigInteger(), nullable=False),
        sa.Column("pending", sa.Boolean(), nullable=False),
        sa.Column("start_day", sa.Date(), nullable=False),
        sa.Column("end_day", sa.Date(), nullable=False),
        sa.Column("wh", sa.BigInteger(), nullable=False),
        sa.Column("nt_wh", sa.BigInteger()),
        sa.Column("quality", sa.Integer(), nullable=False),
        sa.Column("form", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_measured_period")),
    )
    op.create_index(op.f("ix_measured_period_malo"), "measured_period", ["malo"])
    op.create_index(op.f("ix_measured_period_pending"), "measured_period", ["pending"])
    op.create_table(
        "meter_cancellation",
        sa.Column("id", _ID, nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("sender", sa.String(), nullable=False),
        sa.Column("number", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_meter_cancellation")),
        sa.UniqueConstraint("sender", "number", name=op.f("uq_meter_cancellation_sender_number")),
    )
    op.create_table(
        "meter_delivery",
        sa.Column("id", _ID, nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("sender", sa.String(), nullable=False),
        sa.Column("number", sa.String(), nullable=False),
        sa.Column("dated", sa.DateTime(), nullable=False),
        sa.Column("digest", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_meter_delivery")),
    )
    op.create_index("ix_meter_delivery_sender_number", "meter_delivery", ["sender", "number"])
    op.create_table(
        "method_choice",
        sa.Column("id", _ID, nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("valid_from", sa.Date(), nullable=False),
        sa.Column("profile", sa.String()),
        sa.Column("method", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_method_choice")),
    )
    op.create_table(
        "outage",
        sa.Column("id", _ID, nullable=False),
        sa.Column("malo", sa.String(), nullable=False),
        sa.Column("valid_from", sa.Date(), nullable=False),
        sa.Column("valid_to", sa.Date(), nullable=False),
        sa.Column("reason", sa.String(), nullable=False),
        sa.Column("known_from", sa.BigInteger(), nullable=False),
        sa.Column("known_to", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_outage")),
    )
    op.create_index(op.f("ix_outage_malo"), "outage", ["malo"])
    op.create_index(op.f("ix_outage_valid_to"), "outage", ["valid_to"])
    op.create_table(
        "outbox",
        sa.Column("id", _ID, nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("recipient", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("subject", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("reference", sa.String()),
        sa.Column("sent_at", sa.DateTime()),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("retry_at", sa.DateTime()),
        sa.Column("error", sa.String()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_outbox")),
    )
    op.create_index(op.f("ix_outbox_recipient"), "outbox", ["recipient"])
    op.create_index(op.f("ix_outbox_reference"), "outbox", ["reference"])
    op.create_index("ix_outbox_unsent", "outbox", ["sent_at", "id"])
    op.create_table(
        "partner",
        sa.Column("mp_id", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("role", sa.String(), nullable=False),
        sa.Column("emails", sa.JSON(), nullable=False),
        sa.Column("transport", sa.String()),
        sa.Column("schedule_copy", sa.Boolean(), nullable=False),
        sa.Column("street", sa.String()),
        sa.Column("house_number", sa.String()),
        sa.Column("postcode", sa.String()),
        sa.Column("city", sa.String()),
        sa.Column("vat_id", sa.String()),
        sa.Column("reseller", sa.Boolean(), nullable=False),
        sa.Column("self_billing", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("mp_id", name=op.f("pk_partner")),
    )
    op.create_table(
        "permit",
        sa.Column("id", _ID, nullable=False),
        sa.Column("supplier", sa.String(), nullable=False),
        sa.Column("bilanzkreis", sa.String(), nullable=False),
        sa.Column("series_type", sa.String()),
        sa.Column("valid_from", sa.Date(), nullable=False),
        sa.Column("valid_to", sa.Date(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_permit")),
    )
    op.create_index(op.f("ix_permit_supplier"), "permit", ["supplier"])
    op.create_table(
        "point_change",
        sa.Column("id", _ID, nullable=False),
        sa.Column("malo", sa.String(), nullable=False),
        sa.Column("decided_at", sa.DateTime(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("supplier", sa.String()),
        sa.Column("valid_from", sa.Date(), nullable=False),
        sa.Column("valid_to", sa.Date(), nullable=False),
        sa.Column("old", sa.String(), nullable=False),
        sa.Column("new", sa.String(), nullable=False),
        sa.Column("source", sa.String(), nullable=False),
        sa.Column("reason", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_point_change")),
    )
    op.create_index(op.f("ix_point_change_malo"), "point_change", ["malo"])
    op.create_table(
        "point_list",
        sa.Column("id", _ID, nullable=False),
        sa.Column("month", sa.Date(), nullable=False),
        sa.Column("supplier", sa.String(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("digest", sa.String(), nullable=False),
        sa.Column("outbox_id", sa.BigInteger(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_point_list")),
        sa.UniqueConstraint("month", "supplier", "version", name=op.f("uq_point_list_month_supplier_version")),
    )
    op.create_table(
        "process_case",
        sa.Column("id", _ID, nullable=False),
        sa.Column("process", sa.String(), nullable=False),
        sa.Column("state", sa.String(), nullable=False),
        sa.Column("malo", sa.String()),
        sa.Column("partner", sa.String(), nullable=False),
        sa.Column("reference", sa.String(), nullable=False),
        sa.Column("opened_at", sa.DateTime(), nullable=False),
        sa.Column("closed_at", sa.DateTime()),
        sa.Column("facts", sa.String(), nullable=False),
        sa.Column("timers", sa.String(), nullable=False),
        sa.Column("tasks", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_process_case")),
    )
    op.create_index(op.f("ix_process_case_malo"), "process_case", ["malo"])
    op.create_index("ix_process_case_request", "process_case", ["partner", "reference"])
    op.create_index("ix_process_case_state", "process_case", ["process", "state"])
    op.create_table(
        "profile_table",
        sa.Column("id", _ID, nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("valid_from", sa.Date(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("code", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("customer_group", sa.String()),
        sa.Column("replaces_builtin", sa.Boolean(), nullable=False),
        sa.Column("origin", sa.String(), nullable=False),
        sa.Column("layout", sa.String(), nullable=False),
        sa.Column("numbers", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_profile_table")),
    )
    op.create_table(
        "revision",
        sa.Column("id", _ID, autoincrement=False, nullable=False),
        sa.Column("known_at", sa.DateTime(), nullable=False),
        sa.Column("cause", sa.String(), nullable=False),
        sa.Column("reference", sa.String(), nullable=False),
        sa.Column("actor", sa.String(), nullable=False),
        sa.Column("inbox_id", sa.BigInteger()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_revision")),
    )
    op.create_index(op.f("ix_revision_known_at"), "revision", ["known_at"])
    op.create_table(
        "rulebook",
        sa.Column("revision", _ID, autoincrement=False, nullable=False),
        sa.Column("settings", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("revision", name=op.f("pk_rulebook")),
    )
    op.create_table(
        "schedule_day",
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("due_at", sa.DateTime()),
        sa.Column("gaps", sa.JSON(), nullable=False),
        sa.Column("late", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("day", name=op.f("pk_schedule_day")),
    )
    op.create_index(op.f("ix_schedule_day_due_at"), "schedule_day", ["due_at"])
    op.create_table(
        "schedule_series",
        sa.Column("id", _ID, nullable=False),
        sa.Column("recipient", sa.String(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("bilanzkreis", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("replaced_in", sa.Integer(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("power_kw", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_schedule_series")),
    )
    op.create_index("ix_schedule_series_document", "schedule_series", ["day", "recipient", "replaced_in"])
    op.create_index("ix_schedule_series_group", "schedule_series", ["bilanzkreis", "day", "recipient", "replaced_in"])
    op.create_table(
        "schedule_version",
        sa.Column("id", _ID, nullable=False),
        sa.Column("recipient", sa.String(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("checked_revision", sa.BigInteger(), nullable=False),
        sa.Column("held", sa.JSON(), nullable=False),
        sa.Column("total_versions", sa.JSON(), nullable=False),
        sa.Column("rebuilt", sa.Boolean(), nullable=False),
        sa.Column("created_at", sa.DateTime(), nullable=False),
        sa.Column("outbox_id", sa.BigInteger(), nullable=False),
        sa.Column("status", sa.String(), nullable=False),
        sa.Column("reasons", sa.JSON(), nullable=False),
        sa.Column("answered_at", sa.DateTime()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_schedule_version")),
        sa.UniqueConstraint("recipient", "day", "version", name=op.f("uq_schedule_version_recipient_day_version")),
    )
    op.create_index(op.f("ix_schedule_version_day"), "schedule_version", ["day"])
    op.create_table(
        "sheet_price",
        sa.Column("id", _ID, nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("start_day", sa.Date(), nullable=False),
        sa.Column("end_day", sa.Date(), nullable=False),
        sa.Column("tariff", sa.Integer(), nullable=False),
        sa.Column("ct_per_kwh", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_sheet_price")),
    )
    op.create_index(op.f("ix_sheet_price_name"), "sheet_price", ["name"])
    op.create_table(
        "supply",
        sa.Column("id", _ID, nullable=False),
        sa.Column("malo", sa.String(), nullable=False),
        sa.Column("known_from", sa.BigInteger(), nullable=False),
        sa.Column("known_to", sa.BigInteger(), nullable=False),
        sa.Column("valid_from", sa.Date(), nullable=False),
        sa.Column("valid_to", sa.Date(), nullable=False),
        sa.Column("supplier", sa.String()),
        sa.Column("bilanzkreis", sa.String()),
        sa.Column("profile", sa.String()),
        sa.Column("annual_wh", sa.BigInteger()),
        sa.Column("annual_nt_wh", sa.BigInteger()),
        sa.Column("specific_work_wh", sa.BigInteger()),
        sa.Column("station", sa.String()),
        sa.Column("heating_profile", sa.String()),
        sa.Column("heating", sa.Boolean(), nullable=False),
        sa.Column("generating", sa.Boolean(), nullable=False),
        sa.Column("net_power_w", sa.BigInteger()),
        sa.Column("plant_type", sa.String()),
        sa.Column("subsidised", sa.Boolean(), nullable=False),
        sa.Column("technical_resource", sa.String()),
        sa.Column("state", sa.String()),
        sa.Column("postcode", sa.String()),
        sa.Column("melo", sa.String()),
        sa.Column("msb", sa.String()),
        sa.CheckConstraint("valid_from < valid_to", name=op.f("ck_supply_period")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_supply")),
    )
    op.create_index("ix_supply_annual", "supply", ["bilanzkreis", "supplier", "profile", "annual_wh"])
    op.create_index(
        "ix_supply_heating",
        "supply",
        ["bilanzkreis", "supplier", "specific_work_wh"],
        sqlite_where=sa.text("specific_work_wh IS NOT NULL"),
        postgresql_where=sa.text("specific_work_wh IS NOT NULL"),
    )
    op.create_index("ix_supply_learnt", "supply", ["bilanzkreis", "known_from"])
    op.create_index("ix_supply_malo", "supply", ["malo"])
    op.create_index("ix_supply_melo", "supply", ["melo"], sqlite_where=sa.text("melo IS NOT NULL"))
    op.create_index(
        "ix_supply_replaced",
        "supply",
        ["bilanzkreis", "known_to"],
        sqlite_where=sa.text("known_to != 4611686018427387904"),
        postgresql_where=sa.text("known_to != 4611686018427387904"),
    )
    op.create_table(
        "switching_times",
        sa.Column("id", _ID, nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("valid_from", sa.Date(), nullable=False),
        sa.Column("code", sa.String(), nullable=False),
        sa.Column("origin", sa.String(), nullable=False),
        sa.Column("definition", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_switching_times")),
    )
    op.create_table(
        "task",
        sa.Column("id", _ID, nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("malo", sa.String()),
        sa.Column("partner", sa.String()),
        sa.Column("details", sa.JSON(), nullable=False),
        sa.Column("opened_at", sa.DateTime(), nullable=False),
        sa.Column("due_at", sa.DateTime()),
        sa.Column("closed_at", sa.DateTime()),
        sa.Column("outcome", sa.String()),
        sa.Column("closed_by", sa.String()),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_task")),
    )
    op.create_index(op.f("ix_task_closed_at"), "task", ["closed_at"])
    op.create_index("ix_task_kind_key", "task", ["kind", "key", "closed_at"])
    op.create_index(op.f("ix_task_malo"), "task", ["malo"])
    op.create_table(
        "temperature",
        sa.Column("id", _ID, nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("station", sa.String(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("calendar_day", sa.String(), nullable=False),
        sa.Column("source", sa.String(), nullable=False),
        sa.Column("mean", sa.String()),
        sa.Column("hours", sa.String()),
        sa.Column("origin", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_temperature")),
    )
    op.create_index("ix_temperature_calendar_day", "temperature", ["station", "calendar_day"])
    op.create_index("ix_temperature_day", "temperature", ["station", "day"])
    op.create_table(
        "touch",
        sa.Column("id", _ID, nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("bilanzkreis", sa.String()),
        sa.Column("valid_from", sa.Date(), nullable=False),
        sa.Column("valid_to", sa.Date(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_touch")),
    )
    op.create_index(op.f("ix_touch_revision"), "touch", ["revision"])
    op.create_table(
        "weight_step",
        sa.Column("bilanzkreis", sa.String(), nullable=False),
        sa.Column("until", sa.Date(), nullable=False),
        sa.Column("supplier", sa.String(), nullable=False),
        sa.Column("profile", sa.String(), nullable=False),
        sa.Column("heating_profile", sa.String(), nullable=False),
        sa.Column("state", sa.String(), nullable=False),
        sa.Column("station", sa.String(), nullable=False),
        sa.Column("postcode", sa.String(), nullable=False),
        sa.Column("above_branch", sa.Integer(), nullable=False),
        sa.Column("points", sa.BigInteger(), nullable=False),
        sa.Column("annual_kwh_milli", sa.BigInteger(), nullable=False),
        sa.Column("annual_kwh_points", sa.BigInteger(), nullable=False),
        sa.Column("specific_work_milli", sa.BigInteger(), nullable=False),
        sa.Column("specific_work_points", sa.BigInteger(), nullable=False),
        sa.Column("net_power_kw_milli", sa.BigInteger(), nullable=False),
        sa.Column("net_power_kw_points", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint(
            "bilanzkreis",
            "until",
            "supplier",
            "profile",
            "heating_profile",
            "state",
            "station",
            "postcode",
            "above_branch",
            name=op.f("pk_weight_step"),
        ),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "credential",
        sa.Column("secret_hash", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("expires_at", sa.DateTime()),
        sa.ForeignKeyConstraint(["name"], ["account.name"], name=op.f("fk_credential_name")),
        sa.PrimaryKeyConstraint("secret_hash", name=op.f("pk_credential")),
    )
    op.create_table(
        "inbox_content",
        sa.Column("inbox_id", _ID, autoincrement=False, nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["inbox_id"], ["inbox.id"], name=op.f("fk_inbox_content_inbox_id")),
        sa.PrimaryKeyConstraint("inbox_id", name=op.f("pk_inbox_content")),
    )
    op.create_table(
        "mabis_profile_sent",
        sa.Column("profile_id", _ID, autoincrement=False, nullable=False),
        sa.Column("supplier", sa.String(), nullable=False),
        sa.ForeignKeyConstraint(["profile_id"], ["mabis_profile.id"], name=op.f("fk_mabis_profile_sent_profile_id")),
        sa.PrimaryKeyConstraint("profile_id", "supplier", name=op.f("pk_mabis_profile_sent")),
    )
    op.create_table(
        "mabis_series",
        sa.Column("id", _ID, nullable=False),
        sa.Column("zaehlpunkt", sa.String(), nullable=False),
        sa.Column("month", sa.Date(), nullable=False),
        sa.Column("version", sa.DateTime(), nullable=False),
        sa.Column("number", sa.String(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("checked_revision", sa.BigInteger(), nullable=False),
        sa.Column("scheduled_days", sa.JSON(), nullable=False),
        sa.Column("total_wh", sa.BigInteger(), nullable=False),
        sa.Column("status", sa.String(), nullable=False),
        sa.Column("code", sa.String()),
        sa.Column("data_status", sa.String()),
        sa.Column("status_at", sa.DateTime()),
        sa.Column("billable_from", sa.BigInteger()),
        sa.ForeignKeyConstraint(["zaehlpunkt"], ["mabis_zaehlpunkt.id"], name=op.f("fk_mabis_series_zaehlpunkt")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_mabis_series")),
        sa.UniqueConstraint("zaehlpunkt", "month", "version", name=op.f("uq_mabis_series_zaehlpunkt_month_version")),
    )
    op.create_index(op.f("ix_mabis_series_month"), "mabis_series", ["month"])
    op.create_table(
        "meter_value",
        sa.Column("id", _ID, nullable=False),
        sa.Column("delivery_id", sa.BigInteger(), nullable=False),
        sa.Column("location", sa.String(), nullable=False),
        sa.Column("form", sa.String(), nullable=False),
        sa.Column("start_day", sa.Date(), nullable=False),
        sa.Column("end_day", sa.Date(), nullable=False),
        sa.Column("wh", sa.BigInteger(), nullable=False),
        sa.Column("register", sa.Integer(), nullable=False),
        sa.Column("quality", sa.Integer(), nullable=False),
        sa.Column("meter", sa.String(), nullable=False),
        sa.Column("rolled_over", sa.Boolean(), nullable=False),
        sa.Column("feed_in", sa.Boolean()),
        sa.Column("curve", sa.LargeBinary()),
        sa.ForeignKeyConstraint(["delivery_id"], ["meter_delivery.id"], name=op.f("fk_meter_value_delivery_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_meter_value")),
    )
    op.create_index(op.f("ix_meter_value_delivery_id"), "meter_value", ["delivery_id"])
    op.create_index(op.f("ix_meter_value_location"), "meter_value", ["location"])
    op.create_table(
        "outbox_content",
        sa.Column("outbox_id", _ID, autoincrement=False, nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.Column("unpacked_size", sa.Integer()),
        sa.ForeignKeyConstraint(["outbox_id"], ["outbox.id"], name=op.f("fk_outbox_content_outbox_id")),
        sa.PrimaryKeyConstraint("outbox_id", name=op.f("pk_outbox_content")),
    )
    op.create_table(
        "process_question",
        sa.Column("number", sa.String(), nullable=False),
        sa.Column("partner", sa.String(), nullable=False),
        sa.Column("case_id", _ID, nullable=False),
        sa.ForeignKeyConstraint(["case_id"], ["process_case.id"], name=op.f("fk_process_question_case_id")),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_process_question")),
    )
    op.create_index(op.f("ix_process_question_case_id"), "process_question", ["case_id"])
    op.create_table(
        "process_step",
        sa.Column("id", _ID, nullable=False),
        sa.Column("case_id", _ID, nullable=False),
        sa.Column("at", sa.DateTime(), nullable=False),
        sa.Column("event", sa.String(), nullable=False),
        sa.Column("state", sa.String(), nullable=False),
        sa.Column("code", sa.String(), nullable=False),
        sa.Column("note", sa.String(), nullable=False),
        sa.Column("actor", sa.String(), nullable=False),
        sa.Column("inbox_id", sa.BigInteger()),
        sa.Column("path", sa.JSON(), nullable=False),
        sa.ForeignKeyConstraint(["case_id"], ["process_case.id"], name=op.f("fk_process_step_case_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_process_step")),
    )
    op.create_index(op.f("ix_process_step_case_id"), "process_step", ["case_id"])
    op.create_table(
        "mabis_values",
        sa.Column("series_id", _ID, autoincrement=False, nullable=False),
        sa.Column("energy_wh", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["series_id"], ["mabis_series.id"], name=op.f("fk_mabis_values_series_id")),
        sa.PrimaryKeyConstraint("series_id", name=op.f("pk_mabis_values")),
    )
    if op.get_bind().dialect.name == "postgresql":  # large files are packed already, and trying again is slow
        op.execute("ALTER TABLE outbox_content ALTER COLUMN content SET STORAGE EXTERNAL")
