apiVersion: 1
providers:
  - name: devicegraph
    type: file
    options:
      path: /etc/grafana/dashboards
