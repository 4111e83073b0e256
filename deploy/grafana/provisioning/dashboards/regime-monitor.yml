apiVersion: 1
providers:
  - name: regime-monitor
    type: file
    options:
      path: /etc/grafana/dashboards
