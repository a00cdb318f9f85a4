# For `promtool test rules`. Each case is healthy for an hour, and then goes wrong.
rule_files: [../../docker/prometheus/alerts.yml]
tests:
  - interval: 1m
    input_series:
      - series: 'up{job="devicegraph", instance="a"}'
        values: 1x60 0x60
    alert_rule_test:
      - { alertname: DevicegraphDown, eval_time: 55m }
      - alertname: DevicegraphDown
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: critical, job: devicegraph, instance: a }
            exp_annotations: { summary: 'Prometheus cannot scrape devicegraph a' }
  - interval: 1m
    input_series:
      - series: 'devicegraph_ready{instance="a", check="store"}'
        values: 1x60 0x60
    alert_rule_test:
      - { alertname: DevicegraphNotReady, eval_time: 55m }
      - alertname: DevicegraphNotReady
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: critical, instance: a, check: store }
            exp_annotations: { summary: 'a is waiting for store' }
  - interval: 1m
    input_series:
      - series: 'devicegraph_http_requests_total{route="/events", status="200"}'
        values: 0+90x120
      - series: 'devicegraph_http_requests_total{route="/events", status="503"}'
        values: 0x60 0+10x60
      - series: 'devicegraph_http_requests_total{route="/readyz", status="503"}'
        values: 0+10x120
    alert_rule_test:
      - { alertname: DevicegraphRequestsFailing, eval_time: 55m }
      - alertname: DevicegraphRequestsFailing
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: '10% of requests fail' }
  - interval: 1m
    input_series:
      - series: 'devicegraph_http_request_duration_seconds_bucket{method="GET", route="/person/{deviceId}", le="0.1"}'
        values: 0+10x60 600x60
      - series: 'devicegraph_http_request_duration_seconds_bucket{method="GET", route="/person/{deviceId}", le="1"}'
        values: 0+10x60 600x60
      - series: 'devicegraph_http_request_duration_seconds_bucket{method="GET", route="/person/{deviceId}", le="+Inf"}'
        values: 0+10x120
    alert_rule_test:
      - { alertname: DevicegraphLookupsSlow, eval_time: 55m }
      - alertname: DevicegraphLookupsSlow
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: 'One lookup in a hundred takes over 1s' }
  - interval: 1m
    input_series:
      - series: 'devicegraph_jobs_total{instance="a", name="infer", outcome="failure"}'
        values: 0x80 1x40
    alert_rule_test:
      - { alertname: DevicegraphJobFailed, eval_time: 55m }
      - alertname: DevicegraphJobFailed
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, name: infer, outcome: failure }
            exp_annotations: { summary: 'The job infer failed on a' }
  - interval: 1m
    input_series:
      - series: 'devicegraph_consumer_lag'
        values: 50x120
      - series: 'devicegraph_consumer_batch_records_count'
        values: 0+10x60 600x60
    alert_rule_test:
      - { alertname: DevicegraphConsumerStalled, eval_time: 55m }
      - alertname: DevicegraphConsumerStalled
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: '50 records are waiting, and none is being stored' }
  - interval: 1m
    input_series:
      - series: 'devicegraph_consumer_event_to_commit_seconds_bucket{le="60"}'
        values: 0+10x60 600x60
      - series: 'devicegraph_consumer_event_to_commit_seconds_bucket{le="300"}'
        values: 0+10x120
      - series: 'devicegraph_consumer_event_to_commit_seconds_bucket{le="+Inf"}'
        values: 0+10x120
    alert_rule_test:
      - { alertname: DevicegraphConsumerBehind, eval_time: 55m }
      - alertname: DevicegraphConsumerBehind
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: 'Most events take over a minute to reach lookups' }
  - interval: 1m
    input_series:
      - series: 'devicegraph_relay_active{instance="a"}'
        values: 1x60 0x60
      - series: 'devicegraph_relay_active{instance="b"}'
        values: 0x120
    alert_rule_test:
      - { alertname: DevicegraphFeedStalled, eval_time: 55m }
      - alertname: DevicegraphFeedStalled
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: 'The change topic is not being kept up to date' }
  - interval: 1m
    input_series:
      - series: 'devicegraph_activity_lag_records{instance="a"}'
        values: 10x60 200000x60
    alert_rule_test:
      - { alertname: DevicegraphActivityBehind, eval_time: 55m }
      - alertname: DevicegraphActivityBehind
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations: { summary: 'Reports on a lack the last 200k records' }
  - interval: 1m
    input_series:
      - series: 'devicegraph_activity_gaps{instance="a"}'
        values: 1x60 2x60
    alert_rule_test:
      - { alertname: DevicegraphActivityGap, eval_time: 55m }
      - alertname: DevicegraphActivityGap
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: critical, instance: a }
            exp_annotations: { summary: 'Kafka deleted events before a had read them' }
  - interval: 1m
    input_series:
      - series: 'devicegraph_events_total{outcome="accepted"}'
        values: 0+90x120
      - series: 'devicegraph_events_total{outcome="rejected", reason="invalid_time"}'
        values: 0x60 0+10x60
    alert_rule_test:
      - { alertname: DevicegraphEventsRejected, eval_time: 55m }
      - alertname: DevicegraphEventsRejected
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: warning, reason: invalid_time }
            exp_annotations: { summary: '10% of events are rejected as invalid_time' }
  - interval: 1m
    input_series:
      - series: 'devicegraph_largest_person_size'
        values: 40x60 500x60
    alert_rule_test:
      - { alertname: DevicegraphPersonTooLarge, eval_time: 55m }
      - alertname: DevicegraphPersonTooLarge
        eval_time: 110m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: 'One person holds 500 identifiers' }
