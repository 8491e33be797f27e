"""Open S3 buckets, read without credentials. Each request is tried once: the caller retries."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import lru_cache
from typing import Any
from urllib.parse import quote, unquote, urlencode, urlsplit
from xml.etree import ElementTree

from nephoscope.errors import InputError

_VARIABLE = "NEPHOSCOPE_S3_ENDPOINT"
# In seconds. A large file on a slow line may take hours, so it is silence that ends a transfer.
_TIMEOUTS = {"connect": 4.0, "read": 10.0}
_PIECE_BYTES = 1 << 18
_MOST_CONNECTIONS = 32
_answered: set[str] = set()


class UnreachableError(OSError):
    """No connection could be made."""


class ConnectionLostError(UnreachableError):
    """No connection could be made to a server that has answered before."""


class NoRangesError(InputError):
    """The server sends only whole files."""


def endpoint() -> str:
    """The address that replaces Amazon's, or nothing."""
    return os.environ.get(_VARIABLE, "").strip().rstrip("/")


def entries(bucket: str, region: str, folder: str) -> list[tuple[str, int, datetime, str]]:
    prefix = f"{folder.strip('/')}/".lstrip("/")
    found: dict[str, tuple[str, int, datetime, str]] = {}
    asked: list[dict[str, str]] = []
    place: dict[str, str] = {}
    while place not in asked:
        asked.append(place)
        query = {"list-type": "2", "prefix": prefix, "delimiter": "/", **place}
        with _answer(bucket, region, "", query=query) as answer:
            rows, token, is_truncated = _page(answer.read())
        found |= {row[0]: row for row in rows}
        if not token and not is_truncated:
            return [row for key, row in found.items() if "//" not in key]
        place = {"continuation-token": token} if token else {"start-after": max(found, default="")}
    raise OSError(f"{_server()} answers with a truncated listing, and does not give the rest")


def download(bucket: str, region: str, key: str) -> Iterator[bytes]:
    with _answer(bucket, region, key) as answer:
        while piece := answer.read1(_PIECE_BYTES):
            yield piece


def download_range(bucket: str, region: str, key: str, start: int, stop: int, tag: str) -> bytes:
    headers = {"Range": f"bytes={start}-{stop - 1}"} | ({"If-Match": tag} if tag else {})
    with _answer(bucket, region, key, headers=headers) as answer:
        if not answer.headers.get("Content-Range", "").startswith(f"bytes {start}-"):
            raise NoRangesError(f"{_server()} does not send parts of {bucket}/{key}.")
        # Not every server heeds If-Match.
        if tag and answer.headers.get("ETag", tag).strip('"') != tag.strip('"'):
            raise _replaced(bucket, key)
        return bytes(answer.read())


def _page(text: bytes) -> tuple[list[tuple[str, int, datetime, str]], str, bool]:
    """The files of one page of a listing, the token of the next, and whether there are more."""
    try:
        page = ElementTree.fromstring(text)
        if not page.tag.endswith("ListBucketResult"):
            raise ValueError(page.tag)
        rows = [
            (
                row.findtext("{*}Key", ""),
                int(row.findtext("{*}Size", "")),
                datetime.fromisoformat(row.findtext("{*}LastModified", "")),
                row.findtext("{*}ETag", ""),
            )
            for row in page.iterfind("{*}Contents")
        ]
    except (ElementTree.ParseError, ValueError) as error:
        raise OSError(
            f"the answer of {_server()} is not a whole listing, and may be the login page of a "
            f"network or a proxy (it starts with {text[:80].decode(errors='replace')!r})"
        ) from error
    token = page.findtext("{*}NextContinuationToken", "")
    return rows, token, page.findtext("{*}IsTruncated") == "true"


@contextmanager
def _answer(
    bucket: str,
    region: str,
    key: str,
    *,
    query: dict[str, str] | None = None,
    headers: dict[str, str] | None = None,
) -> Iterator[Any]:
    """A good answer, whose content is still to be read."""
    from urllib3 import Retry, Timeout
    from urllib3.exceptions import HTTPError

    if (address := endpoint()) and not _is_address(address):
        raise InputError(
            f"{_VARIABLE} is '{address}'. Give an address such as http://127.0.0.1:9000, or "
            "unset it to use Amazon's."
        )
    root = f"{address}/{bucket}" if address else f"https://{bucket}.s3.{region}.amazonaws.com"
    url = f"{root}?{urlencode(query, quote_via=quote)}" if query else f"{root}/{quote(key)}"
    only_redirects = Retry(3, False, False, other=0, respect_retry_after_header=False)
    try:
        with _connections(_proxy_for(root), os.getpid()).request(
            "GET",
            url,
            headers=headers,
            timeout=Timeout(**_TIMEOUTS),
            retries=only_redirects,
            preload_content=False,
            decode_content=False,
        ) as answer:
            _answered.add(_server())
            if answer.status >= 300:
                raise _refusal(answer, bucket, region, query["prefix"] if query else key)
            yield answer
    except HTTPError as error:
        raise _failure(getattr(error, "reason", None) or error) from error


@lru_cache(maxsize=8)
def _connections(proxy: str, process: int) -> Any:
    """Kept open between requests, and so not shared with another process."""
    from urllib3 import PoolManager, ProxyManager, make_headers

    if not proxy:
        return PoolManager(maxsize=_MOST_CONNECTIONS)
    proxy = proxy if "://" in proxy else f"http://{proxy}"
    if not _is_address(proxy):
        raise InputError("Set HTTPS_PROXY to the address of an HTTP proxy, or unset it.")
    login = unquote(urlsplit(proxy).netloc.rpartition("@")[0])
    headers = make_headers(proxy_basic_auth=login or None)
    return ProxyManager(proxy, proxy_headers=headers, maxsize=_MOST_CONNECTIONS)


def _proxy_for(address: str) -> str:
    from urllib.request import getproxies, proxy_bypass

    parts, proxies = urlsplit(address), getproxies()
    return "" if proxy_bypass(parts.netloc) else proxies.get(parts.scheme, proxies.get("all", ""))


def _is_address(text: str) -> bool:
    try:
        parts = urlsplit(text)
        return bool(re.fullmatch(r"https?://[!-~]+", text) and parts.hostname and parts.port != 0)
    except ValueError:
        return False


def _server() -> str:
    return urlsplit(endpoint()).netloc.rpartition("@")[2] or "Amazon S3"


def _replaced(bucket: str, key: str) -> InputError:
    return InputError(f"{bucket}/{key} was replaced during its download. Run the command again.")


def _refusal(answer: Any, bucket: str, region: str, key: str) -> Exception:
    said = f"{_server()} answers {answer.status} {answer.reason}"
    if answer.status >= 500 or answer.status in (408, 429):
        return OSError(said)
    if answer.status == 412:
        return _replaced(bucket, key)
    if answer.status == 407:
        return _proxy_refusal(f"{answer.status} {answer.reason}")
    if (actual := answer.headers.get("x-amz-bucket-region", region)) != region or (
        answer.status == 301
    ):
        where = f"the region {actual!r}" if actual != region else "another region"
        return InputError(
            f"{said}: the bucket {bucket} is in {where}, not in {region}. Correct the source's "
            f"`region`, or {_VARIABLE} if it is set."
        )
    return InputError(
        f"{said} for {bucket}/{key}. If {_VARIABLE} is set, check that it names a server on which "
        "anyone may read that bucket."
    )


def _proxy_refusal(detail: object) -> InputError:
    return InputError(
        f"The proxy refuses the connection to {_server()} ({detail}). Check the address, user and "
        "password in HTTPS_PROXY or HTTP_PROXY, or name the server in NO_PROXY."
    )


def _failure(error: Exception) -> Exception:
    from urllib3 import exceptions

    server = _server()
    if is_proxy := isinstance(error, exceptions.ProxyError):
        error = error.original_error
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return InputError(
            f"The certificate of {server} is not trusted ({error}). If your network or mirror has "
            "its own certificate authority, put the path of its PEM file in SSL_CERT_FILE."
        )
    if "WRONG_VERSION_NUMBER" in str(error) and not is_proxy:
        return InputError(f"{server} does not answer in HTTPS. Try http:// in {_VARIABLE}.")
    if re.search("Tunnel connection failed: 4", str(error)):
        return _proxy_refusal(error)
    if is_proxy or isinstance(error, exceptions.ConnectTimeoutError):
        kind = ConnectionLostError if server in _answered else UnreachableError
        return kind(f"{'the proxy for ' * is_proxy}{server} cannot be reached")
    if isinstance(error, exceptions.ReadTimeoutError):
        return TimeoutError(f"{server} stopped answering")
    return OSError(f"the answer of {server} was cut short or malformed")
