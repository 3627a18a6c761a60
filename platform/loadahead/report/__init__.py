"""The HTML report and table exports, read from the public views."""
