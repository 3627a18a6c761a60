# TimescaleDB, a container that runs jobs/crontab, the desk and optionally Grafana. See docs/how-to/operations.md.
#
# Ports, all on 127.0.0.1: PostgreSQL 5432, the desk 8000, Grafana 3000.
# Files: the jobs read ./input, and `report` and `export` write to ./output. Nightly backups go to the volume `backups`.
# The jobs' output: docker compose logs jobs
# Set a delivery's LOADAHEAD_TOKEN_NAME under the `environment` of `jobs`.
#
# After you pull a new database image, update the extension:
# docker compose exec db psql --no-psqlrc --username loadahead --command "alter extension timescaledb update"
services:
  db:
    # This tag gets newer TimescaleDB versions over time. See the note on updating above.
    image: timescale/timescaledb-ha:pg18
    restart: unless-stopped
    environment:
      POSTGRES_USER: loadahead
      POSTGRES_DB: loadahead
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env, as .env.example shows}
      TIMESCALEDB_TELEMETRY: "off"
      # On a small machine the image would allow only 25 connections, and each worker needs one. This is read only when
      # the volume is created. If `show max_connections` gives fewer, run `alter system set max_connections = 100` and
      # restart.
      TS_TUNE_MAX_CONNS: "100"
    ports:
      - 127.0.0.1:5432:5432
    shm_size: 1gb
    # Time for the last checkpoint. After Docker's usual 10 s the server is killed, and must recover at its next start.
    stop_grace_period: 2m
    volumes:
      - database:/home/postgres/pgdata
    healthcheck:
      # Over TCP, because the server that runs during the first start listens only on a socket.
      test: [CMD, pg_isready, --quiet, --host, 127.0.0.1, --username, loadahead]
      interval: 10s
      retries: 30

  jobs:
    build: .
    init: true
    restart: unless-stopped
    depends_on:
      db:
        condition: service_healthy
    environment:
      LOADAHEAD_DATABASE_URL: postgresql://loadahead@db:5432/loadahead
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set it in .env, as .env.example shows}
      LOADAHEAD_READER_PASSWORD: ${LOADAHEAD_READER_PASSWORD:?Set it in .env, as .env.example shows}
      LOADAHEAD_WEATHER_API_KEY: ${LOADAHEAD_WEATHER_API_KEY:-}
      LOADAHEAD_NOTIFY: ${LOADAHEAD_NOTIFY:-}
      LOADAHEAD_OUTPUT: /output
    working_dir: /input
    volumes:
      - ./input:/input:ro
      - ./output:/output
      - backups:/home/loadahead

  desk:
    build: .
    init: true
    restart: unless-stopped
    depends_on:
      - jobs
    user: loadahead
    # The desk logs a warning about TLS, which is harmless while the port is published on loopback only.
    command: [loadahead, serve, --host, 0.0.0.0]
    environment:
      # No role or password: each person signs in with their own.
      LOADAHEAD_DATABASE_URL: postgresql://db:5432/loadahead
      LOADAHEAD_DESK_URL: ${LOADAHEAD_DESK_URL:-}
    ports:
      - 127.0.0.1:8000:8000

  grafana:
    profiles: [grafana]
    image: grafana/grafana:13.4.0
    restart: unless-stopped
    depends_on:
      - jobs
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?Set it in .env, as .env.example shows}
      LOADAHEAD_READER_USER: loadahead_reader
      LOADAHEAD_READER_PASSWORD: ${LOADAHEAD_READER_PASSWORD:?Set it in .env, as .env.example shows}
    ports:
      - 127.0.0.1:3000:3000
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/var/lib/grafana/dashboards:ro
      - grafana:/var/lib/grafana

volumes:
  database:
  backups:
  grafana:
