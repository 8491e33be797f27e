"""The one reader of times in text, through `--time`, a Slot and a file's attributes."""

from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest

import nephoscope as ns
from nephoscope.inputs.span import parse_span
from nephoscope.toolkit.cf import parse_time, stated_time

NOW = datetime(2020, 1, 1, tzinfo=UTC)
EIGHT_PM = datetime(2019, 10, 27, 20, tzinfo=UTC)


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M%z",
        "%Y%m%dT%H%M%S%z",
        "%Y%m%d%H%M%z",
        "%Y-%m-%d %I:%M %p %Z",
        "%Y-%jT%H:%M:%S.%f%z",
        "%G-W%V-%uT%H:%M%z",
    ],
)
def test_a_time_is_the_same_in_any_zone_and_spelling(form):
    random = np.random.default_rng(0)
    for minutes, quarters in random.integers([0, -48], [10**6, 57], (50, 2)).tolist():
        time = NOW + timedelta(minutes=minutes)
        text = time.astimezone(timezone(timedelta(minutes=15 * quarters))).strftime(form)
        assert parse_time(text) == ns.Slot(text).time == parse_span(text, NOW).start == time


@pytest.mark.parametrize(
    "text",
    [
        *("2019-10-27_20-10", "2019-10-27 20.10", "2019-10-27 20 10", "2019-10-27-09:00"),
        *("2019-10-27 20:00-21:00", "2019-10-27 13:00 CST", "2019-10-27 13:00 AM"),
        *("19-10-27 20:00", "20191011200", "2019-366", "2019-10-27 130", "2019-10-27 24:30"),
    ],
)
def test_an_unclear_time_is_refused(text):
    assert parse_time(text) is None
    with pytest.raises(ns.ChainError, match=text):
        parse_span(text, NOW)
    with pytest.raises(ns.NephoscopeError, match="not a time"):
        ns.Slot(text)


def test_a_day_with_an_offset_is_that_local_day():
    start, end, _ = parse_span("2019-10-28+09:00", NOW)
    assert start == EIGHT_PM - timedelta(hours=5)
    assert end - start == timedelta(days=1, microseconds=-1)


def test_the_start_of_a_scan_names_its_slot():
    assert parse_span("2019-10-27T20:00:27/2019-10-27T20:03", NOW).start == EIGHT_PM
    assert parse_span("2019-10-27 20:00:57 UTC", NOW)[:2] == (EIGHT_PM, EIGHT_PM)


def test_times_in_attributes():
    for text in ("2019300200000", "2019-10-27T20:00:00"):
        assert stated_time({"start_date_time": text}) == EIGHT_PM
    with pytest.raises(ns.InputError, match="start_time is '2019-10-27 13:00 PDT'"):
        stated_time({"start_time": "2019-10-27 13:00 PDT"})
