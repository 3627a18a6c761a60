"""The HTML report, read from the public views."""
