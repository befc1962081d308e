# Prometheus rules. What to do about each alert: docs/operations.md, "When an alert fires".
groups:
  - name: slp-adapter
    rules:
      - alert: SlpAdapterDown
        expr: absent(up{job="slp-adapter"} == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No worker answers.
      - alert: SlpDatabaseUnreachable
        expr: slp_database_up == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: A worker cannot read the database.
      - alert: SlpSweepStalled
        expr: min(slp_last_sweep_age_seconds) > 300
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No sweep has finished for five minutes.
      - alert: SlpDeadlineOverdue
        expr: time() - min(slp_next_deadline_timestamp_seconds) > 300
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: A deadline has been due for five minutes and has not fired.
      # The shortest clock in the market is the CONTRL's 15 minutes.
      - alert: SlpMessageUnsent
        expr: max(slp_oldest_unsent_age_seconds) > 300
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: A message has waited in the outbox for five minutes.
      - alert: SlpMessageUnhandled
        expr: max(slp_oldest_unhandled_age_seconds) > 300
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: A message has waited in the inbox for five minutes.
      - alert: SlpDutyFailing
        expr: slp_duty_up == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The thread {{ $labels.duty }} keeps failing."
      - alert: SlpOnHold
        expr: max(slp_holds) > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Schedules, sum series and invoices wait for a person.
      - alert: SlpSettingsBroken
        expr: slp_settings_broken == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: operator.toml cannot be used, so the service could not start again.
      - alert: SlpQuarantine
        expr: max(slp_quarantined_messages) > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: Messages wait in quarantine.
      - alert: SlpDiskFilling
        expr: slp_home_free_bytes < 1e9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Less than 1 GB is free in the home.
