"""Open S3 buckets, read without credentials. Each request is tried once: the caller retries."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import lru_cache
from typing import Any
from urllib.parse import urlsplit

from nephoscope.errors import InputError

_VARIABLE = "NEPHOSCOPE_S3_ENDPOINT"
# A large file on a slow line may take hours, so it is silence that ends a transfer.
_TIMEOUTS = {"connect_timeout": "4s", "read_timeout": "10s", "timeout": "12h"}
_PIECE_BYTES = 1 << 18


class UnreachableError(OSError):
    """No connection could be made."""


def endpoint() -> str:
    """The address that replaces Amazon's, or nothing."""
    return os.environ.get(_VARIABLE, "").strip().rstrip("/")


def entries(bucket: str, region: str, folder: str) -> list[tuple[str, int, datetime, str]]:
    with _translated(bucket, folder):
        store = _store(bucket, region, endpoint())
        try:
            found = store.list_with_delimiter(folder)["objects"]
        except Exception as error:
            if not re.search("BadSegment|EmptySegment", str(error)):
                raise
            # obstore refuses a whole listing for one key such as "folder/../x". Those sort first.
            found = store.list(folder, offset=f"{folder.rstrip('/')}/0").collect()
    return [(one["path"], one["size"], one["last_modified"], one["e_tag"] or "") for one in found]


def download(bucket: str, region: str, key: str) -> Iterator[bytes]:
    with _translated(bucket, key):
        yield from _store(bucket, region, endpoint()).get(key).stream(_PIECE_BYTES)


def download_range(bucket: str, region: str, key: str, start: int, stop: int, tag: str) -> bytes:
    options: Any = {"range": (start, stop)} | ({"if_match": tag} if tag else {})
    with _translated(bucket, key):
        return bytes(_store(bucket, region, endpoint()).get(key, options=options).bytes())


@lru_cache(maxsize=8)
def _store(bucket: str, region: str, address: str) -> Any:
    from obstore.store import S3Store

    if address and not _is_address(address):
        raise InputError(
            f"{_VARIABLE} is '{address}'. Give an address such as http://127.0.0.1:9000, or "
            "unset it to use Amazon's."
        )
    # All is stated, since obstore takes what is not from the user's own AWS_* variables. With a
    # key of its own, which is never sent, it has no reason to look for credentials.
    config: Any = {
        "region": region,
        "aws_endpoint_url_s3": address or f"https://{bucket}.s3.{region}.amazonaws.com",
        "virtual_hosted_style_request": not address,
        "skip_signature": True,
        "access_key_id": "unused",
        "secret_access_key": "unused",
    }
    options: Any = {**_TIMEOUTS, "allow_http": address.startswith("http:")}
    return S3Store(bucket, config=config, client_options=options, retry_config={"max_retries": 0})


def _is_address(text: str) -> bool:
    try:
        parts = urlsplit(text)
        return bool(re.fullmatch(r"https?://[!-~]+", text) and parts.hostname and parts.port != 0)
    except ValueError:
        return False


@contextmanager
def _translated(bucket: str, key: str) -> Iterator[None]:
    from obstore.exceptions import BaseError

    server = urlsplit(endpoint()).netloc.rpartition("@")[2] if _is_address(endpoint()) else ""
    server = server or "Amazon S3"
    try:
        yield
    except (BaseError, OSError, ValueError) as error:
        text = str(error)
        status = re.search(r"status code: ((\d)\d\d[\w ]*)", text)
        if status and status[2] != "5" and not status[1].startswith(("408", "429")):
            raise InputError(
                f"{server} answers {status[1].strip()} for {bucket}/{key}. If {_VARIABLE} is set, "
                "check that it names a server on which anyone may read that bucket."
            ) from error
        if status:
            raise OSError(f"{server} answers {status[1].strip()}") from error
        if re.search(r"kind: Connect\b|ConnectError|\bConnect,", text):
            raise UnreachableError(f"{server} cannot be reached") from error
        if re.search("timed ?out|kind: Timeout", text, re.I):
            raise TimeoutError(f"{server} stopped answering") from error
        raise OSError(f"the answer of {server} was cut short or malformed") from error
