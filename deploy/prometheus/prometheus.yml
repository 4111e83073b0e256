# Scrapes the compose stack. For a Prometheus of your own, take the job and the rule file.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [rules.yml]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  - job_name: regime-monitor  # the rules know the daemon by this name
    static_configs:
      - targets: ["monitor:9810"]  # every instance, spares too; never a load balancer
