"""Pages for people, read from the public views: their charts, tables and templates."""
