apiVersion: 1
providers:
  - name: strikepit
    type: file
    options:
      path: /etc/grafana/dashboards
