receivers:
  - name: pager  # severity: critical
    webhook_configs:
      - url: http://127.0.0.1:5001/pager  # PUT YOUR PAGER'S ADDRESS HERE; docs/deploy.md shows PagerDuty and Slack
        send_resolved: true
  - name: team  # every other severity
    webhook_configs:
      - url: http://127.0.0.1:5001/team  # and here, an address that wakes nobody
        send_resolved: true

route:
  receiver: team
  group_by: [alertname, monitor, regime]  # a thousand panels that fail together make one message
  group_wait: 10s  # well under the 2 minutes for which a brief episode fires
  group_interval: 1m
  repeat_interval: 24h
  routes:
    - matchers: [severity="critical"]
      receiver: pager

inhibit_rules:
  # What a stale panel says is old news.
  - source_matchers: [alertname="RegimeFeedStale"]
    target_matchers: ['alertname=~"RegimeAlert|RegimeFewSeries|RegimeModelNotFitting|RegimeRefitsFailing"']
    equal: [monitor, panel]
  # Tell the cause, and not each of its effects.
  - source_matchers: ['alertname=~"RegimeMonitorDown|RegimeKafkaDown"']
    target_matchers: ['alertname=~"RegimeInstanceDown|RegimeMonitorNotRunning|RegimePanelUnowned|RegimeFeedStopped"']
  - source_matchers: [alertname="RegimeMonitorNotRunning"]
    target_matchers: ['alertname=~"RegimePanelUnowned|RegimeFeedStopped"']
    equal: [monitor]
