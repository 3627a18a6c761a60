"""Connecting, the embedded server, migrating, COPY and backup."""
