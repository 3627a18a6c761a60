"""Alembic migrations: tables, and changes to stored data."""
