"""Access control: sign-in, sessions, and the checks on every request."""
