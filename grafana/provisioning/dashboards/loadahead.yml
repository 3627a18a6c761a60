apiVersion: 1

providers:
  - name: Loadahead
    type: file
    options:
      path: /var/lib/grafana/dashboards
