"""Functions, views, refresh statements and queries."""
