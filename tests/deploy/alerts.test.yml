rule_files: [../../deploy/prometheus/alerts.yml]

tests:
  - name: a takeover is quiet; shards that stay unowned, and silence from all, are not
    interval: 30s
    input_series:
      # b dies at 2m and a takes its shards 30 s later. a loses two at 5m, and dies at 10m.
      - {series: 'dispatcher_shards{job="dispatcher", instance="a"}', values: 8x19 stale}
      - {series: 'dispatcher_shards{job="dispatcher", instance="b"}', values: 8x3 stale}
      - {series: 'dispatcher_shards_owned{job="dispatcher", instance="a"}', values: 4x4 8x4 6x9 stale}
      - {series: 'dispatcher_shards_owned{job="dispatcher", instance="b"}', values: 4x3 stale}
    alert_rule_test:
      - {eval_time: 1m, alertname: DispatcherShardWithoutOwner}
      - {eval_time: 2m, alertname: DispatcherShardWithoutOwner}
      - eval_time: 7m
        alertname: DispatcherShardWithoutOwner
        exp_alerts:
          - exp_labels: {job: dispatcher, severity: critical}
            exp_annotations:
              summary: "Shards with no owner: 2. Their fleets' tasks are not being decided."
      - {eval_time: 7m, alertname: DispatcherDown}
      - eval_time: 12m
        alertname: DispatcherDown
        exp_alerts:
          - exp_labels: {job: dispatcher, severity: critical}
            exp_annotations:
              summary: No instance answers Prometheus, so tasks may be going undecided.

  - name: a start is quiet; an instance that stays unready is not
    interval: 1m
    input_series:
      - {series: 'dispatcher_ready{instance="a"}', values: 0 0 1 1 0x5}
    alert_rule_test:
      - {eval_time: 1m, alertname: DispatcherNotReady}
      - eval_time: 8m
        alertname: DispatcherNotReady
        exp_alerts:
          - exp_labels: {instance: a, severity: critical}
            exp_annotations: {summary: a cannot decide. Its /readyz says why.}

  - name: an instance that is ready and stuck
    interval: 30s
    input_series:
      - {series: 'dispatcher_healthy{instance="a"}', values: 1 1 0x4}
    alert_rule_test:
      - {eval_time: 30s, alertname: DispatcherStuck}
      - eval_time: 2m
        alertname: DispatcherStuck
        exp_alerts:
          - exp_labels: {instance: a, severity: critical}
            exp_annotations:
              summary: a is not dispatching, though Kafka is well. Its /healthz says why.

  - name: fixes may lag further than tasks, and a spike is let pass
    interval: 1m
    input_series:
      - {series: 'dispatcher_consumer_lag_records{instance="a", input="tasks"}', values: 0 5000 0 5000x5}
      - {series: 'dispatcher_consumer_lag_records{instance="a", input="locations"}', values: 5000x9}
      - {series: 'dispatcher_consumer_lag_records{instance="b", input="locations"}', values: 0x2 200000x5}
    alert_rule_test:
      - {eval_time: 4m, alertname: DispatcherLagging}
      - eval_time: 6m
        alertname: DispatcherLagging
        exp_alerts:
          - exp_labels: {instance: a, input: tasks, severity: warning}
            exp_annotations: {summary: a is 5000 records behind on tasks.}
          - exp_labels: {instance: b, input: locations, severity: warning}
            exp_annotations: {summary: b is 200000 records behind on locations.}

  - name: staleness is a share of the idle workers, and no workers is no alarm
    interval: 1m
    input_series:
      - {series: 'dispatcher_workers{job="j", state="free"}', values: 0x9 90x9 25x9}
      - {series: 'dispatcher_workers{job="j", state="stale"}', values: 0x9 10x9 75x9}
      - {series: 'dispatcher_workers{job="j", state="unavailable"}', values: 0x9 900x19}
    alert_rule_test:
      - {eval_time: 9m, alertname: DispatcherFleetStale}
      - {eval_time: 19m, alertname: DispatcherFleetStale}
      - eval_time: 26m
        alertname: DispatcherFleetStale
        exp_alerts:
          - exp_labels: {job: j, severity: warning}
            exp_annotations: {summary: 75% of idle workers have no fresh position.}

  - name: a task waits over ten minutes
    interval: 1m
    input_series:
      - {series: 'dispatcher_oldest_wait_seconds{job="j"}', values: 0+60x15}
    alert_rule_test:
      - {eval_time: 10m, alertname: DispatcherTasksWaitingLong}
      - eval_time: 13m
        alertname: DispatcherTasksWaitingLong
        exp_alerts:
          - exp_labels: {job: j, severity: warning}
            exp_annotations: {summary: A task has waited 13m 0s for a team.}

  - name: the very first dead letter is noticed, and then forgotten
    interval: 1m
    input_series:
      - {series: 'dispatcher_dead_letters_total{job="j", reason="invalid"}', values: 0x4 1x20}
      - {series: 'dispatcher_dead_letters_total{job="j", reason="jump"}', values: 0x25}
    alert_rule_test:
      - eval_time: 6m
        alertname: DispatcherDeadLetters
        exp_alerts:
          - exp_labels: {job: j, reason: invalid, severity: warning}
            exp_annotations:
              summary: Input was refused as invalid. The dead-letters topic has the details.
      - {eval_time: 20m, alertname: DispatcherDeadLetters}
