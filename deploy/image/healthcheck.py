"""Exits 0 when the exchange in this container has recovered and accepts FIX."""

import os
import ssl
import sys
from http.client import HTTPConnection, HTTPException, HTTPSConnection


def main() -> str | None:
    host = os.environ.get("STRIKEPIT_HOST", "")
    host = "127.0.0.1" if host in ("", "0.0.0.0", "::") else host
    port = int(os.environ.get("STRIKEPIT_HTTP_PORT") or 9879)
    connection = HTTPConnection(host, port, timeout=4)
    if os.environ.get("STRIKEPIT_TLS_CERT"):
        # The certificate names the service, not this address, and no secret is sent.
        context = ssl.create_default_context()
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        connection = HTTPSConnection(host, port, timeout=4, context=context)
    try:
        connection.request("GET", "/readyz")
        status = connection.getresponse().status
    except (OSError, HTTPException) as error:
        return f"no answer on port {port}: {error}"
    return None if status == 200 else f"not ready: {status}"


if __name__ == "__main__":
    sys.exit(main())
