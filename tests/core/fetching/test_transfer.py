"""Downloads from a server that fails, and the cache."""

import random
import shutil
import ssl
import subprocess
import threading
from datetime import UTC, datetime, timedelta
from pathlib import Path

import h5py
import pytest
import xarray as xr

import nephoscope as ns
from helpers.buckets import faulty_server, gk2a_files, gk2a_key
from nephoscope._util import s3
from nephoscope.fetching import retrying, transfer
from nephoscope.fetching.archive import Remote
from nephoscope.fetching.stores import DownloadCache

NOON = datetime(2024, 4, 15, 3, tzinfo=UTC)
KEYS = [gk2a_key("IR112", NOON + timedelta(minutes=minute)) for minute in (0, 2, 4)]
FOLDER = "AMI/L1B/LA/202404/15/03/"
FETCH = ("fetch", "gk2a/la", "--time", "2024-04-15T03:00/2024-04-15T03:04", "--out", "in")


def contents():
    return sorted(path.read_text() for path in Path("in").iterdir())


@pytest.mark.parametrize("fault", ["cut", "stall", "flip", 503, 500, 429])
def test_a_fault_is_tried_again(server, cli, monkeypatch, fault):
    if fault == "stall":
        monkeypatch.setitem(s3._TIMEOUTS, "read", 0.3)
    server.put(KEYS)
    server.faults = {KEYS[1]: [fault, fault], FOLDER: [fault]}
    status, _, err = cli(*FETCH)
    assert (status, contents(), server.gets[KEYS[1]] >= 3) == (0, KEYS, True), err


@pytest.mark.parametrize(
    ("fault", "tries"), [("cut", 6), ("flip", 6), (503, 6), (404, 1), (403, 1)]
)
def test_a_file_that_never_comes_whole_has_no_name(server, cli, fault, tries):
    server.put(KEYS)
    server.faults = {KEYS[1]: [fault] * 6}
    status, _, err = cli(*FETCH)
    assert (status, contents(), server.gets[KEYS[1]]) == (1, KEYS[::2], tries)
    assert Path(KEYS[1]).name in err
    server.faults.clear()
    assert (cli(*FETCH).status, contents(), server.gets[KEYS[0]]) == (0, KEYS, 1)


def test_python_raises_after_the_others_have_come(server, cli):
    server.put(KEYS)
    server.sizes[KEYS[0]] = 5
    with pytest.raises(ns.InputError, match="the listing says 5"):
        ns.fetch("gk2a/la", "2024-04-15", out="in")
    assert contents() == KEYS[1:]


def test_pages_are_followed_and_a_second_call_downloads_nothing(server, cli):
    server.put(KEYS)
    server.page = 1
    first, second = cli(*FETCH), cli(*FETCH)
    assert (first.out, contents(), server.gets.total()) == (second.out, KEYS, 3)
    Path(first.out.split()[0]).write_text("cut")
    assert (cli(*FETCH).status, contents(), server.gets.total()) == (0, KEYS, 4)


def test_a_folder_that_cannot_be_listed_is_not_called_empty(server, cli):
    server.put([*KEYS, gk2a_key("IR112", NOON - timedelta(minutes=2))])
    server.faults = {FOLDER: [503] * 6}
    status, out, err = cli(*FETCH, "--time", "2024-04-15T02:58/2024-04-15T03:04")
    assert (status, len(out.split()), "503" in err, "Missing" in err) == (1, 1, True, False)


@pytest.mark.parametrize("command", [FETCH, ("watch", "cloud", "--source", "gk2a/la")])
def test_no_network(cli, closed_port, command):
    status, _, err = cli(*command)
    assert status == 2
    assert f"{closed_port.removeprefix('http://')} cannot be reached. Check the network" in err


def test_a_kept_file_with_a_wrong_md5_is_downloaded_again(server, cli):
    server.put(KEYS)
    Path(cli(*FETCH).out.split()[0]).write_text(KEYS[1])
    assert (cli(*FETCH).status, contents(), server.gets.total()) == (0, KEYS, 4)


@pytest.mark.parametrize("in_header", [True, False])
def test_an_unreadable_file_without_an_md5_leaves_the_cache(server, cli, tmp_path, in_header):
    server.put(gk2a_files(tmp_path, NOON, ["IR112", "IR123"]))
    Path("plain.nc").write_bytes(server.files[KEYS[0]])
    with xr.open_dataset("plain.nc") as plain:
        plain.to_netcdf("deflated.nc", encoding={"image_pixel_values": {"zlib": True}})
    server.put({KEYS[0]: Path("deflated.nc").read_bytes()})
    damaged = bytearray(server.files[KEYS[0]])
    with h5py.File("deflated.nc") as file:
        start = 0 if in_header else file["image_pixel_values"].id.get_chunk_info(0).byte_offset
    damaged[start : start + 50] = bytes(50)
    server.tag_ending, server.faults = "-2", {KEYS[0]: [bytes(damaged)]}
    run = ("run", "channels", "--source", "gk2a/la", "--time", "2024-04-15T03:00")
    run += ("--set", "output.formats=netcdf")
    assert (cli(*run).status > 0, cli(*run).status) == (True, 0)
    assert (server.gets[KEYS[0]], server.gets.total()) == (2, 3)


@pytest.mark.parametrize(
    ("fault", "gives_ranges"), [("stall", True), ("cut", True), ("cut", False)]
)
def test_a_large_file_continues_where_it_stalled(server, cli, monkeypatch, fault, gives_ranges):
    monkeypatch.setitem(s3._TIMEOUTS, "read", 0.3)
    monkeypatch.setattr(transfer, "_RANGE_BYTES", 1000)
    content = random.Random(0).randbytes(20_000)
    server.put({KEYS[0]: content})
    server.gives_ranges = gives_ranges
    server.faults = {KEYS[0]: [fault, *[None, 503] * 8 * gives_ranges]}
    assert Path(cli(*FETCH).out.strip()).read_bytes() == content
    assert (sum(server.sent) == len(content)) == gives_ranges


def test_two_issues_of_a_file_are_never_spliced(server):
    server.put(KEYS)
    source, tag = ns.Registry().sources["gk2a/la"], server.tag(KEYS[0])
    assert source.download_range(KEYS[0], 4, 7, tag) == b"L1B"
    server.put({KEYS[0]: b"another issue"})
    with pytest.raises(ns.InputError, match="was replaced during its download"):
        source.download_range(KEYS[0], 4, 7, tag)


def test_a_server_that_has_answered_is_waited_for(monkeypatch):
    source, tries = ns.Registry().sources["gk2a/la"], []
    with faulty_server() as first:
        monkeypatch.setenv("NEPHOSCOPE_S3_ENDPOINT", first.address)
        source.entries(FOLDER)

    def request():
        tries.append(1)
        if len(tries) < 3 * len(retrying.PAUSES):
            return source.entries(FOLDER)
        with faulty_server(first.server_port) as second:
            second.put(KEYS)
            return source.entries(FOLDER)

    assert len(retrying.retried(request, "list", patience_s=60)) == 3


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (b"<!DOCTYPE html><html><body>Sign in</body></html>", "login page"),
        (b"<Error><Code>InternalError</Code></Error>", "InternalError"),
        (b"<ListBucketResult><Contents><Key>AMI", "not a whole listing"),
        (b"", "not a whole listing"),
        (b"<ListBucketResult><IsTruncated>true</IsTruncated></ListBucketResult>", "truncated"),
        ((301, {"x-amz-bucket-region": "eu-west-1"}), "in the region 'eu-west-1'"),
        (407, "The proxy refuses"),
    ],
)
def test_an_answer_that_is_no_listing_is_named(server, cli, answer, words):
    server.faults = {FOLDER: [answer] * 12}
    status, _, err = cli(*FETCH)
    assert (status, words in err, "no slot" in err) == (2, True, False), err


def test_a_truncated_listing_without_a_token_is_continued(server, cli):
    server.put(KEYS)
    server.page, server.gives_tokens = 1, False
    assert (cli(*FETCH).status, contents()) == (0, KEYS)


def test_a_proxy_is_used_and_named(server, cli, closed_port, monkeypatch):
    server.put(KEYS)
    monkeypatch.delenv("no_proxy")
    monkeypatch.delenv("NO_PROXY")
    monkeypatch.setenv("NEPHOSCOPE_S3_ENDPOINT", "http://127.0.0.1:9")
    monkeypatch.setenv("http_proxy", closed_port)
    assert "the proxy for 127.0.0.1:9 cannot be reached" in cli(*FETCH).err
    monkeypatch.setenv("http_proxy", server.address.replace("//", "//me:made-up@"))
    assert (cli(*FETCH).status, contents()) == (0, KEYS)
    assert "proxy-authorization" in server.headers[0]


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")
def test_an_unknown_certificate_is_named_and_ssl_cert_file_is_the_cure(cli, monkeypatch):
    command = "openssl req -x509 -newkey ed25519 -nodes -keyout key.pem -out own.pem -subj /CN=own"
    subprocess.run([*command.split(), "-addext", "subjectAltName=IP:127.0.0.1"], check=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain("own.pem", "key.pem")
    with faulty_server(tls=tls) as server:
        server.put(KEYS)
        monkeypatch.setenv("NEPHOSCOPE_S3_ENDPOINT", server.address.replace("http", "https"))
        status, _, err = cli(*FETCH)
        assert (status, "certificate" in err, "SSL_CERT_FILE" in err) == (2, True, True)
        monkeypatch.setenv("SSL_CERT_FILE", "own.pem")
        assert (cli(*FETCH).status, contents()) == (0, KEYS)


def test_a_wrong_endpoint(cli, monkeypatch):
    monkeypatch.setenv("NEPHOSCOPE_S3_ENDPOINT", "127.0.0.1:1")
    status, _, err = cli(*FETCH)
    assert (status, "Give an address such as" in err) == (2, True)


def test_requests_are_unsigned_whatever_the_user_has_set(server, cli, closed_port, monkeypatch):
    for name in ("AWS_ENDPOINT", "AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3"):
        monkeypatch.setenv(name, closed_port)
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"):
        monkeypatch.setenv(name, "made-up")
    monkeypatch.setenv("AWS_DEFAULT_REGION", "ap-northeast-2")
    server.put(KEYS)
    assert (cli(*FETCH).status, contents()) == (0, KEYS)
    assert not set().union(*server.headers) & {"authorization", "x-amz-security-token"}


def test_a_key_with_dots_neither_escapes_nor_spoils_the_listing(server, cli, tmp_path):
    name = Path(gk2a_key("IR123", NOON)).name
    server.put([*KEYS, f"{FOLDER}../{name}", f"{FOLDER}/{name}", f"{FOLDER}..\\{name}"])
    assert (cli(*FETCH).status, contents()) == (0, KEYS)
    assert [path.name for path in tmp_path.iterdir()] == ["in"]


PLUGIN = r'''
import threading
from datetime import UTC, datetime, timedelta
import nephoscope as ns

KEYS = ["a/one.nc", "a/two.nc", "a/..", "a/../../up.nc", "a/..\\up.nc", "a/C:up.nc", "a/"]
both = threading.Barrier(2, timeout=20)


class Shelf(ns.Source):
    """Files on a shelf."""

    name = "shelf/all"
    variables = ("bt_11",)
    interval = timedelta(hours=1)

    def folders(self, start, end):
        return ["a"]

    def entries(self, folder):
        return [(key, 4, datetime(2024, 4, 16, tzinfo=UTC), "") for key in KEYS]

    def identify(self, key):
        return ns.SourceFile(datetime(2024, 4, 15, KEYS.index(key), tzinfo=UTC), ("bt_11",))

    def download(self, key):
        both.wait()
        return [b"da", b"ta"]


@ns.hookimpl
def nephoscope_sources():
    return [Shelf]
'''


def test_a_third_partys_source_downloads_several_at_once_and_only_into_the_folder(cli, tmp_path):
    Path("shelf.py").write_text(PLUGIN)
    files = ns.fetch("shelf/all", "2024-04-15", out="a/b/in", chain=ns.Chain(plugins=["shelf.py"]))
    assert [(path.name, path.read_text()) for path in files] == [
        ("one.nc", "data"),
        ("two.nc", "data"),
    ]
    assert len([path for path in tmp_path.rglob("*") if path.is_file()]) == 3


def test_the_cache_keeps_its_size_but_not_at_the_cost_of_a_run():
    files = [Remote(f"{n}.nc", 100, NOON, "", ns.SourceFile(NOON, ())) for n in range(5)]

    def run(*numbers):
        cache = DownloadCache("source", 250)
        cache.hold([files[number] for number in numbers])
        for number in numbers:
            cache.place(files[number]).parent.mkdir(exist_ok=True)
            cache.place(files[number]).write_bytes(bytes(100))
        return cache

    def kept():
        return [n for n, file in enumerate(files) if DownloadCache("source", 0).has(file)]

    long_run = run(0, 1, 2)
    other = threading.Thread(target=lambda: run(3).close())
    other.start()
    other.join()
    assert kept() == [0, 1, 2]
    long_run.hold(files[1:3])
    long_run.close()
    assert kept() == [1, 2]
    run(1).close()
    killed = run(4)
    assert kept() == [1, 4]
    killed._alive.release()
    run(0, 2).close()
    assert kept() == [0, 2]
