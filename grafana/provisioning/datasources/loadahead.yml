apiVersion: 1

datasources:
  - name: Loadahead
    uid: loadahead
    type: grafana-postgresql-datasource
    url: db:5432
    user: $LOADAHEAD_READER_USER
    secureJsonData:
      password: $LOADAHEAD_READER_PASSWORD
    jsonData:
      database: loadahead
      # The connection stays inside the compose network.
      sslmode: disable
      postgresVersion: 1500
      maxOpenConns: 10
    isDefault: true
    editable: false
