# The jobs container of docker-compose.yml.
FROM python:3.11-slim-trixie

# BusyBox's cron passes its own environment and output on to the jobs, which Debian's does not.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends busybox-static \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home loadahead \
    && install --directory --owner loadahead /output

COPY . /tmp/source
RUN pip install --no-cache-dir --constraint /tmp/source/constraints.txt /tmp/source \
    && install -D --mode 600 /tmp/source/jobs/crontab /etc/crontabs/loadahead \
    && rm -rf /tmp/source

# Backups need a pg_dump that is as new as the server, and Debian's is older.
RUN python -c "from loadahead.database.programs import conda_forge as c; c.install(18, c.ROOT_FOLDER)"

# Docker creates a missing host folder as root, so its owner is changed to let the jobs write there.
# Upgrading at every start is safe, since an upgrade with nothing to do takes no lock.
# Cron runs the jobs as the user loadahead, and their standard error goes to the container's log.
CMD find /output -maxdepth 0 -user root -exec chown loadahead {} + \
    ; loadahead db upgrade \
    && loadahead db url --reader > /dev/null \
    && exec busybox crond -f -l 9 -L /dev/stderr -c /etc/crontabs
