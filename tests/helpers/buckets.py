"""S3 servers on 127.0.0.1: moto, and a small one that fails to order."""

import hashlib
import logging
import re
import threading
from collections import Counter
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit
from xml.sax.saxutils import escape

import numpy as np

from helpers.ami_files import PIXEL_KM, geostationary, write_level1b

GK2A = "noaa-gk2a-pds"
# Counts of a mild, dull scene.
COUNTS = {"IR112": 3900, "IR123": 3700, "IR105": 3950, "SW038": 15900, "VI006": 400}
KOREA, FAR_WEST = {"coff": 60.5, "loff": 1830.5}, {"coff": 2400.5, "loff": 10.5}


def gk2a_key(channel, time, area="la"):
    size = round(PIXEL_KM.get(channel, 2) * 10)
    name = f"gk2a_ami_le1b_{channel.lower()}_{area}{size:03}ge_{time:%Y%m%d%H%M}.nc"
    return f"AMI/L1B/{area.upper()}/{time:%Y%m}/{time:%d}/{time:%H}/{name}"


def gk2a_files(folder, time, channels=tuple(COUNTS), place=KOREA):
    """Simulated files of the local area, by their keys."""
    start = (time - datetime(2000, 1, 1, 12, tzinfo=UTC)).total_seconds()
    files = {}
    for channel in channels:
        km = PIXEL_KM.get(channel, 2)
        noise = np.random.default_rng(time.day).integers(0, 9, (int(24 / km), int(32 / km)))
        stated = geostationary(km, **place)
        stated |= {"observation_start_time": start, "observation_end_time": start + 60}
        words = COUNTS.get(channel, 400) + noise
        path = write_level1b(folder, channel, words, "la", f"{time:%Y%m%d%H%M}", **stated)
        files[gk2a_key(channel, time)] = path.read_bytes()
        path.unlink()
    return files


def minutes_ago(minutes):
    """A time at which the local area is scanned."""
    time = datetime.now(UTC) - timedelta(minutes=minutes)
    return time.replace(minute=time.minute // 2 * 2, second=0, microsecond=0)


class Moto:
    def __init__(self, address):
        import boto3

        self.address = address
        self._client = boto3.client(
            "s3",
            "us-east-1",
            endpoint_url=address,
            aws_access_key_id="x",
            aws_secret_access_key="x",
        )

    def put(self, bucket, files):
        self._client.create_bucket(Bucket=bucket, ACL="public-read")
        for key, content in files.items():
            self._client.put_object(Bucket=bucket, Key=key, Body=content, ACL="public-read")

    def empty(self):
        for bucket in (one["Name"] for one in self._client.list_buckets()["Buckets"]):
            for one in self._client.list_objects_v2(Bucket=bucket).get("Contents", ()):
                self._client.delete_object(Bucket=bucket, Key=one["Key"])


@contextmanager
def moto_server():
    from moto.server import ThreadedMotoServer

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    try:
        yield Moto(f"http://127.0.0.1:{server.get_host_and_port()[1]}")
    finally:
        server.stop()


class Faulty(ThreadingHTTPServer):
    """One set of files for every bucket. `faults` lists what to do to the next requests for a key
    or a folder: "cut", "stall", "flip" (a bit), other content, a status, or one with headers."""

    request_queue_size = 64

    def __init__(self, port=0):
        super().__init__(("127.0.0.1", port), _Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.files, self.sizes, self.arrived, self.faults = {}, {}, {}, {}
        self.page, self.gets, self.lists, self.headers = 1000, Counter(), Counter(), []
        self.closing = threading.Event()
        self.gives_ranges, self.gives_tokens, self.tag_ending, self.sent = True, True, "", []

    def tag(self, key):
        return f'"{_md5(self.files[key])}{self.tag_ending}"'

    def put(self, files, *, minutes_old=0):
        if not isinstance(files, dict):
            files = {key: key.encode() for key in files}
        self.arrived |= dict.fromkeys(files, datetime.now(UTC) - timedelta(minutes=minutes_old))
        self.files = self.files | files

    def listing(self, query):
        prefix = query.get("prefix", "")
        after = query.get("continuation-token") or query.get("start-after", "")
        keys = sorted(key for key in self.files if key.startswith(prefix) and key > after)
        rows = [
            f"<Contents><Key>{escape(key)}</Key>"
            f"<Size>{self.sizes.get(key, len(self.files[key]))}</Size>"
            f"<ETag>{self.tag(key)}</ETag>"
            f"<LastModified>{self.arrived[key]:%Y-%m-%dT%H:%M:%S}.000Z</LastModified></Contents>"
            for key in keys[: self.page]
        ]
        if keys[self.page :]:
            token = escape(keys[self.page - 1])
            rows.append("<IsTruncated>true</IsTruncated>")
            rows += [f"<NextContinuationToken>{token}</NextContinuationToken>"] * self.gives_tokens
        return f"<ListBucketResult>{''.join(rows)}</ListBucketResult>".encode()


@lru_cache(maxsize=64)
def _md5(content):
    return hashlib.md5(content).hexdigest()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, address = self.server, urlsplit(self.path)
        query = {name: values[0] for name, values in parse_qs(address.query).items()}
        key = query.get("prefix") or unquote(address.path).split("/", 2)[2]
        (server.lists if query else server.gets)[key] += 1
        server.headers.append({name.lower() for name in self.headers})
        body = server.listing(query) if query else server.files.get(key)
        fault = server.faults[key].pop(0) if server.faults.get(key) else None
        status, headers = 404 if body is None else 200, {}
        if body is not None and not query:
            headers["ETag"] = server.tag(key)
            if server.gives_ranges and self.headers["Range"]:
                first, last = map(int, re.findall(r"\d+", self.headers["Range"]))
                headers["Content-Range"] = f"bytes {first}-{last}/{len(body)}"
                status, body = 206, body[first : last + 1]
        if isinstance(fault, int | tuple):
            status, headers = fault if isinstance(fault, tuple) else (fault, {})
        if fault == "flip":
            body = body[:-1] + bytes([body[-1] ^ 1])
        body = fault if isinstance(fault, bytes) else body if status < 300 else b""
        sent = body[: len(body) // 2] if fault in ("cut", "stall") else body
        server.sent += [] if query else [len(sent)]
        with suppress(OSError):
            self.send_response(status)
            for header in (headers | {"Content-Length": len(body)}).items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(sent)
        if fault == "stall":
            server.closing.wait()

    def log_message(self, *_):
        pass


@contextmanager
def faulty_server(port=0, tls=None):
    with Faulty(port) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
