# As prometheus.yml, for a daemon and an Alertmanager on this machine. docs/guides/market.md uses it.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [rules.yml]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["127.0.0.1:9093"]

scrape_configs:
  - job_name: regime-monitor
    static_configs:
      - targets: ["127.0.0.1:9810"]
