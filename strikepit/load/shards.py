"""Follows an exchange's shard map, so that each class is sent to the process that serves it."""

import http.client
from dataclasses import replace
from typing import Annotated, Final
from urllib.parse import urlsplit

import msgspec

from config.schema import MAX_SHARDS
from config.secrets import ADMIN_TOKEN
from strikepit.client.series import root_of
from strikepit.load import flags
from strikepit.load.plan import Access, Address, LoadError, Selection
from strikepit.load.wire import connect

HTTP_PORT: Final = 9879
MAX_MAP: Final = 4 * 1_048_576


class ShardMap(msgspec.Struct):
    shards: Annotated[int, msgspec.Meta(ge=1, le=MAX_SHARDS)]
    fix_port: int
    comp_id: str
    classes: dict[str, int]


def api_address(url: str | None, given: list[str], tls: bool) -> tuple[Address, bool]:
    """Where the map is, and whether behind TLS. With no URL, that is at the first shard's host."""
    if url is None:
        return _address(given[0], 0)._replace(port=HTTP_PORT), tls
    try:
        parts = urlsplit(url if "//" in url else f"{'https' if tls else 'http'}://{url}")
    except ValueError:
        parts = urlsplit("")
    if parts.scheme not in ("http", "https") or "@" in parts.netloc:
        raise LoadError(
            f"--api: write a URL such as http://127.0.0.1:{HTTP_PORT}, and put any token in"
            f" {ADMIN_TOKEN}"
        )
    return flags.address("--api", parts.netloc, HTTP_PORT), parts.scheme == "https"


def fetch(api: Address, tls: bool, access: Access, token: bytes) -> ShardMap:
    fix = "give --api the URL of a shard's HTTP port"
    client = http.client.HTTPConnection(api.host, api.port)
    client.sock = connect(api, access, tls, fix)
    try:
        client.putrequest("GET", "/api/shards")
        if token:
            client.putheader("Authorization", b"Bearer " + token)
        client.endheaders()
        response = client.getresponse()
        if response.status in (401, 403):
            raise LoadError(
                f"{api} refused to give its shard map (HTTP {response.status}); set {ADMIN_TOKEN}"
                " to the token that the exchange was started with"
            )
        if response.status != 200:
            raise LoadError(f"{api} answered HTTP {response.status} for its shard map; {fix}")
        return msgspec.json.decode(response.read(MAX_MAP), type=ShardMap)
    except (OSError, ValueError, http.client.HTTPException, msgspec.MsgspecError) as error:
        raise LoadError(f"{api} gave no shard map ({type(error).__name__}); {fix}") from None
    finally:
        client.close()


def _address(text: str, shard: int) -> Address:
    return flags.address("--shards", text.replace("{shard}", str(shard)))


def addresses(shard_map: ShardMap, given: list[str]) -> list[Address]:
    if len(given) == 1 and "{shard}" in given[0]:
        given = given * shard_map.shards
    found = [_address(text, shard) for shard, text in enumerate(given)]
    if len(set(found)) != shard_map.shards or len(found) != shard_map.shards:
        raise LoadError(
            f"the exchange has {shard_map.shards} shard(s); give --shards the FIX address of each,"
            " in order, or a pattern such as strikepit-{shard}:9878"
        )
    return found


def route(
    shard_map: ShardMap, places: list[Address], wanted: Selection
) -> dict[Address, Selection]:
    """Each shard's part of the selection. A shard with none is left out."""
    named = [*wanted.classes, *map(root_of, wanted.symbols)]
    for root in named:
        if root not in shard_map.classes:
            raise LoadError(f"no shard serves class {root}; check --classes and --symbols")
    needed = {shard_map.classes[root] for root in named or shard_map.classes}
    return {
        address: replace(
            wanted,
            symbols=[s for s in wanted.symbols if shard_map.classes[root_of(s)] == shard],
            classes=[root for root in wanted.classes if shard_map.classes[root] == shard],
        )
        for shard, address in enumerate(places)
        if shard in needed
    }
