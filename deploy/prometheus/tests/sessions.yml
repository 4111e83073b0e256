# Bars of 5 minutes, in a session of six hours that opens at time 0 and again a week (2016 steps) later.
rule_files: [../rules.yml]
evaluation_interval: 5m
tests:
  - name: a feed that dies two hours in is noticed, and a close on time or an hour early is not
    interval: 5m
    input_series:
      - {series: 'regime_periods_closed{monitor="m",panel="dies"}', values: 0+1x72 72x1942 72+1x24 96x60 97+1x5}
      - {series: 'regime_periods_closed{monitor="m",panel="closes"}', values: 0+1x72 72x1942 72+1x72 144x20}
      - {series: 'regime_periods_closed{monitor="m",panel="summer"}', values: 0+1x72 72x1942 72+1x60 132x32}
      - {series: 'regime_periods_closed{monitor="m",panel="holiday"}', values: 0+1x72 72x2040}
    alert_rule_test:
      - {alertname: RegimeFeedStopped, eval_time: 7d2h20m, exp_alerts: []}
      - alertname: RegimeFeedStopped
        eval_time: 7d2h35m
        exp_alerts: &stopped
          - exp_labels: {monitor: m, panel: dies, severity: warning}
            exp_annotations:
              summary: The feed of dies stopped in mid-session
              description: >-
                No period of dies has closed for half an hour, though they kept closing at this time last week.
              runbook: docs/runbook.md#regimefeedstopped
      - {alertname: RegimeFeedStopped, eval_time: 7d7h, exp_alerts: *stopped}
      - {alertname: RegimeFeedStopped, eval_time: 7d7h15m, exp_alerts: []}
    promql_expr_test:
      - {expr: 'count(count_over_time(ALERTS{alertname="RegimeFeedStopped"}[8d]))', eval_time: 7d7h15m, exp_samples: [{value: 1}]}
