rule_files: [../rules.yml]
evaluation_interval: 1m
tests:
  - name: a daemon that halts and is started again at once pages once, though it is never down or idle for long
    interval: 1m
    input_series:
      - series: 'up{job="regime-monitor",instance="a"}'
        values: 1 0 1 0 1 0 1 0 1 0 1 0 1 0 1x20
      - series: 'regime_units{monitor="m",state="running"}'
        values: 0 stale 0 stale 0 stale 0 stale 0 stale 0 stale 0 stale 1x20
      - series: 'process_start_time_seconds{job="regime-monitor",instance="a"}'
        values: 0 stale 1 stale 2 stale 3 stale 4 stale 5 stale 6 stale 7x20
    alert_rule_test:
      - {alertname: RegimeMonitorRestarting, eval_time: 9m, exp_alerts: []}
      - alertname: RegimeMonitorRestarting
        eval_time: 10m
        exp_alerts: &restarting
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: regime-monitor keeps restarting
              description: An instance, or its workers, started 5 times or more in 15 minutes. Its log says why.
              runbook: docs/runbook.md#regimemonitorrestarting
      - {alertname: RegimeMonitorRestarting, eval_time: 18m, exp_alerts: *restarting}
      - {alertname: RegimeMonitorRestarting, eval_time: 23m, exp_alerts: []}
    promql_expr_test:
      - expr: &fired group by (alertname) (max_over_time(ALERTS{alertstate="firing"}[1h]))
        eval_time: 30m
        exp_samples: [{labels: '{alertname="RegimeMonitorRestarting"}', value: 1}]

  - name: workers that keep dying page, and one that dies once does not
    interval: 1m
    input_series:
      - {series: 'up{job="regime-monitor",instance="a"}', values: 1x60}
      - {series: 'regime_worker_restarts_total{instance="a"}', values: 0x5 1x20 2+1x8 10x25}
    alert_rule_test:
      - {alertname: RegimeMonitorRestarting, eval_time: 8m, exp_alerts: []}
      - {alertname: RegimeMonitorRestarting, eval_time: 33m, exp_alerts: *restarting}
      - {alertname: RegimeMonitorRestarting, eval_time: 50m, exp_alerts: []}

  - name: with growing pauses between its lives it is down, in one incident
    interval: 1m
    input_series:
      - series: 'up{job="regime-monitor",instance="a"}'
        values: 1x4 0 0 0 1 0 0 0 0 1 0 0 0 0 1 0 0
      - series: 'process_start_time_seconds{job="regime-monitor",instance="a"}'
        values: 0+1x4 stale _ _ 5 stale _ _ _ 6 stale _ _ _ 7 stale
    promql_expr_test:
      - expr: *fired
        eval_time: 20m
        exp_samples: [{labels: '{alertname="RegimeMonitorDown"}', value: 1}]
      - expr: count_over_time(ALERTS{alertname="RegimeMonitorDown", alertstate="firing"}[1h])
        eval_time: 20m
        exp_samples: [{labels: '{alertname="RegimeMonitorDown",alertstate="firing",severity="critical"}', value: 14}]
    alert_rule_test: []

  - name: two rollouts over three instances are no crash, and nor is another job's
    interval: 1m
    input_series:
      - {series: 'process_start_time_seconds{job="regime-monitor",instance="a"}', values: 0 1x4 2x5}
      - {series: 'process_start_time_seconds{job="regime-monitor",instance="b"}', values: 0x1 1x4 2x4}
      - {series: 'process_start_time_seconds{job="regime-monitor",instance="c"}', values: 0x2 1x4 2x3}
      - {series: 'process_start_time_seconds{job="other",instance="d"}', values: 0+1x11}
      - {series: 'up{job="regime-monitor",instance="a"}', values: 1x11}
    alert_rule_test:
      - {alertname: RegimeMonitorRestarting, eval_time: 9m, exp_alerts: []}
