"""The Click commands, one a file."""
