"""loadahead.toml: its schema, its checks and its messages."""
