"""Settings for a Superset on this machine. One that you already run needs none of them."""

import secrets
from pathlib import Path

from superset.config import DATA_DIR, TALISMAN_CONFIG

# This key encrypts the reader's password in Superset's own database, so it must stay the same.
key_file = Path(DATA_DIR, "secret_key")
if not key_file.exists():
    key_file.parent.mkdir(parents=True, exist_ok=True)
    key_file.touch(mode=0o600)
    key_file.write_text(secrets.token_hex(32))
SECRET_KEY = key_file.read_text()

# Superset's pages hold a tracking pixel that no setting removes. This makes the browser block it.
TALISMAN_CONFIG["content_security_policy"]["img-src"] = ["'self'", "blob:", "data:"]
