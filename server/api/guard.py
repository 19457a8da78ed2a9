"""Who may use the HTTP port: no other web page, and off loopback nobody without the token."""

import base64
import hashlib
import hmac
import ipaddress
from typing import Final
from urllib.parse import urlsplit

from aiohttp import web

from config.secrets import ADMIN_TOKEN
from server.api.routing import problem

OPEN_PATHS: Final = ("/healthz", "/readyz", "/metrics")  # for probes and scrapers
HEADERS: Final = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none';"
        " frame-ancestors 'none'; object-src 'none'; require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower().rstrip(".").rpartition(".")[2] == "localhost"


class Guard:
    def __init__(self, loopback: bool, token: bytes) -> None:
        self.loopback = loopback
        self.token = token

    def refusal(self, request: web.Request) -> web.Response | None:
        host = request.headers.get("Host", "localhost")
        # A page can point its own name at 127.0.0.1, and so be of the same origin as we are.
        # A scraper in a container has its own name for us, and is no page.
        is_scraper = request.path in OPEN_PATHS and not _is_browser(request)
        if self.loopback and not is_loopback(_host_name(host)) and not is_scraper:
            return problem(403, "foreign_host", "call this port localhost or 127.0.0.1")
        if _is_from_another_page(request, host):
            return problem(403, "foreign_origin", "a page from another origin may not use this")
        if request.path in OPEN_PATHS or (self.loopback and not self.token):
            return None
        if not self.token:
            text = f"the exchange is not on loopback; start it with {ADMIN_TOKEN} set"
            return problem(403, "no_token_set", text)
        if _same(_given_token(request), self.token):
            return None
        text = f"send {ADMIN_TOKEN} as 'Authorization: Bearer <token>', or as a browser's password"
        refusal = problem(401, "token_required", text)
        refusal.headers["WWW-Authenticate"] = 'Basic realm="Strikepit", charset="UTF-8"'
        return refusal


def _host_name(host: str) -> str:
    try:
        return "" if "@" in host else urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _is_browser(request: web.Request) -> bool:
    """A page may change its User-Agent, but cannot remove its Accept-Language."""
    is_named = request.headers.get("User-Agent", "").startswith("Mozilla/")
    return is_named or "Accept-Language" in request.headers or "Origin" in request.headers


def _is_from_another_page(request: web.Request, host: str) -> bool:
    origin = request.headers.get("Origin")
    if origin is not None:
        return origin.lower() not in (f"http://{host.lower()}", f"https://{host.lower()}")
    is_link = request.method == "GET" and request.headers.get("Sec-Fetch-Dest") == "document"
    site = request.headers.get("Sec-Fetch-Site", "none")
    return site not in ("none", "same-origin") and not is_link


def _given_token(request: web.Request) -> bytes:
    scheme, _, value = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return value.strip().encode(errors="surrogateescape")
    try:
        return base64.b64decode(value).partition(b":")[2] if scheme.lower() == "basic" else b""
    except ValueError:
        return b""


def _same(given: bytes, expected: bytes) -> bool:
    return hmac.compare_digest(hashlib.sha256(given).digest(), hashlib.sha256(expected).digest())
