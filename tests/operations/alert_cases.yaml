rule_files: [../../deploy/alerts.yaml]
tests:
  - name: one of two workers is enough, and a prompt outbox is no alarm
    interval: 1m
    input_series:
      - {series: 'up{job="slp-adapter",instance="a"}', values: 1x20}
      - {series: 'up{job="slp-adapter",instance="b"}', values: 0x20}
      - {series: slp_oldest_unsent_age_seconds, values: 2x20}
      - {series: slp_last_sweep_age_seconds, values: 15x20}
      - {series: slp_next_deadline_timestamp_seconds, values: 3600x20}
    promql_expr_test:
      - {expr: count(ALERTS), eval_time: 20m, exp_samples: []}

  - name: a stuck home is reported before a CONTRL's 15 minutes are over
    interval: 1m
    input_series:
      - {series: 'up{job="slp-adapter",instance="a"}', values: 0x20}
      - {series: slp_oldest_unsent_age_seconds, values: 0+60x20}
      - {series: slp_oldest_unhandled_age_seconds, values: 0+60x20}
      - {series: slp_last_sweep_age_seconds, values: 0+60x20}
      - {series: slp_next_deadline_timestamp_seconds, values: 0x20}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="SlpAdapterDown"}', value: 1}
          - {labels: '{alertname="SlpSweepStalled"}', value: 1}
          - {labels: '{alertname="SlpDeadlineOverdue"}', value: 1}
          - {labels: '{alertname="SlpMessageUnsent"}', value: 1}
          - {labels: '{alertname="SlpMessageUnhandled"}', value: 1}
