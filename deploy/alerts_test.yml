# promtool test rules deploy/alerts_test.yml
rule_files: [alerts.yml]
tests:
  - name: a loss is seen however it meets the scrapes, and the alert ends
    interval: 1m
    input_series:
      - {series: 'radarchive_gaps_total{instance="none"}', values: 0x60}
      - {series: 'radarchive_gaps_total{instance="between scrapes"}', values: 0x20 1x40}
      - {series: 'radarchive_gaps_total{instance="before the first scrape"}', values: _x21 1x40}
      - {series: 'radarchive_gaps_total{instance="again after a restart"}', values: 1x60}
      - {series: 'process_start_time_seconds{instance="again after a restart"}', values: 0x20 1250x40}
      - {series: 'process_start_time_seconds{instance="none"}', values: 0x20 1250x40}
      - {series: 'radarchive_dropped_packets_total{instance="first"}', values: _x21 7x40}
      - {series: 'radarchive_dropped_packets_total{instance="again after a restart"}', values: 7x60}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 19m, exp_samples: []}
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 22m
        exp_samples:
          - {labels: '{alertname="RadarchiveGapRecorded", instance="between scrapes"}', value: 1}
          - {labels: '{alertname="RadarchiveGapRecorded", instance="before the first scrape"}', value: 1}
          - {labels: '{alertname="RadarchiveGapRecorded", instance="again after a restart"}', value: 1}
          - {labels: '{alertname="RadarchivePacketsDropped", instance="first"}', value: 1}
          - {labels: '{alertname="RadarchivePacketsDropped", instance="again after a restart"}', value: 1}
      - {expr: ALERTS, eval_time: 40m, exp_samples: []}

  - name: each other rule is quiet while all is well, and fires when it is not
    interval: 1m
    input_series:
      - {series: 'up{job="radarchive-ingestor"}', values: 1x20 0x30}
      - {series: 'up{job="radarchive-archiver"}', values: 1x20 0x30}
      - {series: 'radarchive_feed_silence_seconds{job="radarchive-ingestor"}', values: 1x20 61+60x30}
      - {series: 'radarchive_feed_silence_seconds{job="radarchive-archiver"}', values: 61+60x50}
      - {series: radarchive_spool_bytes, values: 10x20 60x30}
      - {series: radarchive_spool_limit_bytes, values: 100x51}
      - {series: radarchive_stalled, values: 0x10 1 0x8 1x30}
      - {series: radarchive_unavailable, values: _x21 1x30}
      - {series: radarchive_lag_messages, values: 20x20 4000x30}
      - {series: 'radarchive_commit_seconds_bucket{le="1.024"}', values: 0+100x20 2000x30}
      - {series: 'radarchive_commit_seconds_bucket{le="4.096"}', values: 0+100x51}
      - {series: 'radarchive_commit_seconds_bucket{le="+Inf"}', values: 0+100x51}
      - {series: radarchive_stored_packets_total, values: 0+1000x51}
      - {series: radarchive_rejects_total, values: 0+1x20 100+100x30}
      - {series: 'radarchive_sensor_departure{sensor="1/2", category="48", measure="azimuth_bias_deg", day="2026-03-20"}', values: _x21 -0.1x30}
      - {series: 'radarchive_sensor_departure{sensor="1/3", category="48", measure="detection_rate", day="2026-03-20"}', values: _x21 -0.2x30}
    promql_expr_test:
      - {expr: 'count_over_time(ALERTS{alertstate="firing"}[20m])', eval_time: 20m, exp_samples: []}
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 45m
        exp_samples:
          - {labels: '{alertname="RadarchiveIngestorDown"}', value: 1}
          - {labels: '{alertname="RadarchiveArchiverDown"}', value: 1}
          - {labels: '{alertname="RadarchiveFeedSilent"}', value: 1}
          - {labels: '{alertname="RadarchiveSpoolFilling"}', value: 1}
          - {labels: '{alertname="RadarchiveStalled"}', value: 1}
          - {labels: '{alertname="RadarchiveWaiting"}', value: 1}
          - {labels: '{alertname="RadarchiveLagging"}', value: 1}
          - {labels: '{alertname="RadarchiveSlowCommits"}', value: 1}
          - {labels: '{alertname="RadarchiveManyRejects"}', value: 1}
          - {labels: '{alertname="RadarchiveSensorDrifted"}', value: 1}
          - {labels: '{alertname="RadarchiveDetectionDropped"}', value: 1}

  - name: a live import raises the alerts of an ingestor and of an archiver
    interval: 1m
    input_series:
      - {series: 'up{job="radarchive-import", instance="dead"}', values: 1x20 0x30}
      - {series: 'up{job="radarchive-import", instance="alive"}', values: 1x51}
      - {series: 'radarchive_feed_silence_seconds{job="radarchive-import", instance="alive"}', values: 1x20 61+60x30}
      - {series: 'radarchive_spool_bytes{job="radarchive-import", instance="alive"}', values: 10x20 60x30}
      - {series: 'radarchive_spool_limit_bytes{job="radarchive-import", instance="alive"}', values: 100x51}
      - {series: 'radarchive_stalled{job="radarchive-import", instance="alive"}', values: 0x20 1x30}
      - {series: 'radarchive_unavailable{job="radarchive-import", instance="alive"}', values: _x21 1x30}
      - {series: 'radarchive_gaps_total{job="radarchive-import", instance="alive"}', values: 0x20 1x30}
      - {series: 'radarchive_upkeep_set_aside_tasks{job="radarchive-import", instance="alive"}', values: 0x20 1x30}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 19m, exp_samples: []}
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 28m
        exp_samples:
          - {labels: '{alertname="RadarchiveImportDown", instance="dead"}', value: 1}
          - {labels: '{alertname="RadarchiveFeedSilent", instance="alive"}', value: 1}
          - {labels: '{alertname="RadarchiveSpoolFilling", instance="alive"}', value: 1}
          - {labels: '{alertname="RadarchiveStalled", instance="alive"}', value: 1}
          - {labels: '{alertname="RadarchiveWaiting", instance="alive"}', value: 1}
          - {labels: '{alertname="RadarchiveGapRecorded", instance="alive"}', value: 1}
          - {labels: '{alertname="RadarchiveUpkeepSetAside", instance="alive"}', value: 1}

  - name: upkeep raises an alert when it keeps failing or gets nowhere, and not for a hiccup or a backlog that shrinks
    interval: 1m
    input_series:
      - {series: 'radarchive_upkeep_set_aside_tasks{kind="for good"}', values: 0x20 1x230 0x50}
      - {series: 'radarchive_upkeep_failures_total{kind="for good"}', values: 0x20 0+1x130 130x150}
      - {series: 'radarchive_upkeep_set_aside_tasks{kind="briefly"}', values: 0x20 1x2 0x280}
      - {series: 'radarchive_upkeep_failures_total{kind="briefly"}', values: 0x20 8x280}
      - {series: 'radarchive_upkeep_set_aside_tasks{kind="often"}', values: 0x300}
      - {series: 'radarchive_upkeep_failures_total{kind="often"}', values: 0+1x230 230x70}
      - {series: 'radarchive_upkeep_pending_tasks{kind="idle"}', values: 0x300}
      - {series: 'radarchive_upkeep_pending_tasks{kind="shrinking"}', values: 0x20 900-1x280}
      - {series: 'radarchive_upkeep_pending_tasks{kind="growing"}', values: 0x20 1+1x230 0x50}
      - {series: 'radarchive_upkeep_pending_tasks{kind="stuck"}', values: 0x20 1x230 0x50}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 19m, exp_samples: []}
      - expr: count by (alertname, kind) (count_over_time(ALERTS{alertstate="firing"}[5h]))
        eval_time: 5h
        exp_samples:
          - {labels: '{alertname="RadarchiveUpkeepSetAside", kind="for good"}', value: 1}
          - {labels: '{alertname="RadarchiveUpkeepFailing", kind="often"}', value: 1}
          - {labels: '{alertname="RadarchiveUpkeepBehind", kind="growing"}', value: 1}
          - {labels: '{alertname="RadarchiveUpkeepBehind", kind="stuck"}', value: 1}
      - {expr: ALERTS, eval_time: 5h, exp_samples: []}
