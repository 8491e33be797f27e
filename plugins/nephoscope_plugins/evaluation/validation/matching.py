"""Pairing each station report with the slot nearest to it.

A tie goes to the earlier slot. A slot takes one report from each station, the nearest, so the
second report of an interpolation counts as dropped. A mask's share needs at least half of the box's
pixels on the grid to be determined.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

import attrs
import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.arrays import Array
from nephoscope_plugins.evaluation.validation import protocol as rules
from nephoscope_plugins.evaluation.validation.conditions import Conditions, Group
from nephoscope_plugins.evaluation.validation.coverage import Coverage
from nephoscope_plugins.evaluation.validation.quantities import (
    FOG_VISIBILITY_M,
    STATION_COLUMNS,
    Quantity,
    choose,
    name_in,
    quantity_of,
    unlike,
)
from nephoscope_plugins.evaluation.validation.sampling import (
    groups_at,
    has_pass_times,
    sample,
    scan_times,
)

_LEADING = (
    *("station", "name", "time", "local_time", "slot_time"),
    *("latitude", "longitude", "row", "column", "satellite", "observed"),
)
_LONGEST_ORBIT = np.timedelta64(2, "h")
_SECOND = np.timedelta64(1, "s")
_GRIDS_KEPT = 8


def station_matchups(
    products: Iterable[ns.Scene],
    reports: pd.DataFrame,
    variable: str,
    *,
    also: Sequence[str] = (),
    hours: str | None = None,
    tolerance_minutes: float | None = None,
    radius_km: float = 0,
) -> pd.DataFrame:
    """One row for each matched report; `attrs["dropped"]` counts all the others, by reason.

    `satellite` and `observed` are tenths of cloud, K, or 1 and 0 for fog. Each variable in `also`
    is sampled at the same pixel. `products` is walked once, and no scene is kept.
    """

    def matcher_for(quantity: Quantity) -> Matcher:
        protocol = rules.protocol_for(
            quantity.at_stations().original, hours, tolerance_minutes, radius_km
        )
        return Matcher(reports, quantity, protocol, also)

    matcher = None
    if isinstance(products, Sequence) and products:
        matcher = matcher_for(choose(unlike(products), variable, ()))
        products = once_each(products, matcher.quantity.name)
        matcher.foresee(products)
    for scene in products:
        if matcher is None and (name := name_in(scene, variable)):
            matcher = matcher_for(quantity_of(scene, name))
        if matcher:
            matcher.add(scene)
    if matcher is None:
        raise ns.InputError(f"No product has '{variable}'. Run a chain that makes it.")
    return matcher.matchups()


def once_each(scenes: Iterable[ns.Scene], name: str) -> list[ns.Scene]:
    """The scenes that have a variable, in time order, less exact repeats."""
    kept: dict[ns.Slot, ns.Scene] = {}
    for scene in (scene for scene in scenes if name in scene):
        first = kept.setdefault(scene.slot, scene)
        if first is not scene and not (
            first.grid.same_as(scene.grid)
            and np.array_equal(first.array(name), scene.array(name), equal_nan=True)
        ):
            raise _twice(scene.slot, name)
    return [kept[slot] for slot in sorted(kept)]


def _twice(slot: ns.Slot, name: str) -> ns.InputError:
    return ns.InputError(f"Two scenes give {name} for {slot}. Take one of them out of the input.")


class Matcher:
    """Takes scenes one at a time, and keeps only their values at the stations."""

    def __init__(
        self,
        reports: pd.DataFrame,
        quantity: Quantity,
        protocol: rules.Protocol,
        also: Sequence[str] = (),
        conditions: Conditions | None = None,
    ) -> None:
        self._conditions = conditions
        self._groups: dict[Group, None] = {}
        self.quantity, self._protocol, self._also = quantity, protocol, also
        self._dropped = Counter(reports.attrs.get("dropped", {}))
        self._simulated = bool(reports.attrs.get("simulated"))
        self._reports = self._usable(reports)
        self._times = self._reports["time"].dt.tz_convert(None).to_numpy("datetime64[ns]")
        self._tolerance = np.timedelta64(round(protocol.tolerance_minutes * 60_000), "ms")
        positions = self._reports[["longitude", "latitude"]].astype(float)
        self._site = positions.groupby(list(positions), sort=False).ngroup().to_numpy()
        self._places = positions.drop_duplicates().to_numpy()
        self._located: dict[str, tuple[Array, Array]] = {}
        self._nearest_seconds = np.full(len(self._reports), np.inf)
        self._had_slot = np.zeros(len(self._reports), bool)
        self._why_no_slot = np.full(len(self._reports), rules.NO_SLOT, object)
        self._slots: set[ns.Slot] = set()
        self._samples: list[pd.DataFrame] = []

    def foresee(self, scenes: Iterable[ns.Scene]) -> None:
        """Learn which slots will come, so that one that a later slot beats is not read."""
        for scene in scenes:
            # A swath would keep the positions that it had to read.
            if scene.grid.kind != "swath" and not has_pass_times(scene):
                self._claim(scene)

    def leave_out(self, slot: ns.Slot, reason: str) -> None:
        """Learn of a slot that gives no value, so that the reports of its time say why."""
        start = np.datetime64(slot.time.replace(tzinfo=None), "ns")
        self._why_no_slot[self._reports_between(start, start)] = reason

    def add(self, scene: ns.Scene) -> None:
        if self.quantity.name not in scene:
            self.leave_out(scene.slot, rules.NOT_MADE)
            return
        if scene.slot in self._slots:
            raise _twice(scene.slot, self.quantity.name)
        self._slots.add(scene.slot)
        self._simulated |= bool(scene.notes.get("simulated"))
        claims = self._claim(scene)
        if claims is None or claims.empty:
            return
        sites = claims.drop_duplicates("site").set_index("site")
        sites[["longitude", "latitude"]] = self._places[sites.index]
        seen = sample(scene, self.quantity, sites, self._protocol.radius_km, self._also)
        if self._conditions:
            groups = groups_at(scene, self._conditions, seen["row"], seen["column"])
            self._groups |= dict.fromkeys(groups)
            for (by, value), here in groups.items():
                seen.loc[here, f"by_{by}"] = pd.Series(value, seen.index, object)
        seen = claims.drop(columns=["row", "column"]).join(seen, on="site")
        self._samples.append(seen.assign(slot=str(scene.slot)))

    def matchups(self) -> pd.DataFrame:
        """The matched reports, in the order of station and time. The index numbers the reports."""
        dropped = self._dropped.copy()
        found = pd.concat(self._samples) if self._samples else self._no_samples()
        found = found.sort_values(["seconds", "slot_time"], kind="stable").drop_duplicates("report")
        dropped.update(self._why_no_slot[~self._had_slot])
        dropped[rules.OFF_GRID] += int(self._had_slot.sum()) - len(found)
        # A further variable may be one of the report's own columns, such as the latitude.
        found = found.drop(columns=found.columns.intersection(self._reports.columns))
        found = found.set_index("report").join(self._reports).rename_axis(None)
        found = found.sort_values(["seconds", "time"], kind="stable")
        found = _kept(found, found.duplicated(["station", "slot"]), rules.NEARER, dropped)
        hidden = found["hidden"].to_numpy(bool)
        undetermined = found["satellite"].isna().to_numpy() & ~hidden
        events, alarms = (found[side].to_numpy() == 1 for side in ("observed", "satellite"))
        flags = undetermined, hidden, events, alarms
        coverage, groups = Coverage.of(*flags), {}
        for by, value in self._groups:
            here = found[f"by_{by}"].to_numpy() == value
            groups[by, value] = attrs.asdict(Coverage.of(*(one[here] for one in flags)))
        found = _kept(found, found["hidden"], rules.HIDDEN, dropped)
        found = _kept(found, found["satellite"].isna(), rules.NO_VALUE, dropped)
        found["slot_time"] = found["slot_time"].dt.tz_localize("UTC")
        if self.quantity.original == "cloud_mask" and len(found):
            found["observed"] = self._interpolated(found)
        further = found.columns.drop([*_LEADING, "seconds", "site", "hidden"])
        found = found.sort_values(["station", "time"])[[*_LEADING, *further]]
        found.attrs = {"dropped": dict(+dropped), "simulated": self._simulated}
        found.attrs |= {"coverage": attrs.asdict(coverage), "groups": groups}
        return found

    def _usable(self, reports: pd.DataFrame) -> pd.DataFrame:
        column, dropped = STATION_COLUMNS[self.quantity.original], self._dropped
        usable = reports.reindex(columns=["station", "name", "time", "latitude", "longitude"])
        usable["time"] = pd.to_datetime(usable["time"], utc=True).dt.as_unit("ns")
        usable["utc_offset_hours"] = reports.get("utc_offset_hours", np.nan)
        usable["observed"] = np.asarray(reports.get(column, np.nan), float)
        usable = usable.reset_index(drop=True)
        usable = _kept(usable, usable["observed"].isna(), rules.NO_REPORT, dropped)
        unplaced = usable["latitude"].isna() | usable["longitude"].isna()
        usable = _kept(usable, unplaced, rules.NO_POSITION, dropped)
        usable["local_time"], on_the_hour = rules.local_times(usable)
        if self._protocol.hours:
            usable = _kept(usable, ~on_the_hour, rules.OFF_THE_HOUR, dropped)
            outside = ~self._protocol.in_hours(usable["local_time"])
            usable = _kept(usable, outside, rules.OUTSIDE_HOURS, dropped)
        if self.quantity.original == "fog":
            usable[column] = usable["observed"]
            usable["observed"] = (usable[column] < FOG_VISIBILITY_M).astype(float)
        usable = usable.drop(columns="utc_offset_hours")
        return usable.sort_values("time", kind="stable", ignore_index=True)

    def _claim(self, scene: ns.Scene) -> pd.DataFrame | None:
        """The reports on the scene's grid to which no slot so far is nearer."""
        start = np.datetime64(scene.time.replace(tzinfo=None), "ns")
        end = start + _LONGEST_ORBIT if has_pass_times(scene) else start
        reports = self._reports_between(start, end)
        if not reports.size:
            return None
        sites = self._site[reports]
        rows, columns = (axis[sites] for axis in self._locate(scene.grid))
        inside, times = rows >= 0, np.full(reports.size, start)
        if has_pass_times(scene):
            times[inside] = scan_times(scene, rows[inside], columns[inside])
        apart = np.abs(self._times[reports] - times)
        timely, seconds = apart <= self._tolerance, apart / _SECOND
        self._had_slot[reports[timely]] = True
        won = inside & timely & (seconds <= self._nearest_seconds[reports])
        self._nearest_seconds[reports[won]] = seconds[won]
        claims = {"report": reports, "site": sites, "row": rows, "column": columns}
        claims |= {"slot_time": times, "seconds": seconds}
        return pd.DataFrame({name: values[won] for name, values in claims.items()})

    def _reports_between(self, start: np.datetime64, end: np.datetime64) -> Array:
        return np.arange(
            np.searchsorted(self._times, start - self._tolerance),
            np.searchsorted(self._times, end + self._tolerance, "right"),
        )

    def _locate(self, grid: ns.Grid) -> tuple[Array, Array]:
        if grid.key not in self._located:
            if len(self._located) == _GRIDS_KEPT:
                self._located.clear()
            self._located[grid.key] = grid.locate(*self._places.T)
        return self._located[grid.key]

    def _no_samples(self) -> pd.DataFrame:
        kinds = dict.fromkeys(("report", "site", "slot", "row", "column"), "int64")
        kinds |= dict.fromkeys(("seconds", "satellite", *self._also), "float64")
        kinds |= {"slot_time": "datetime64[ns]", "hidden": "bool"}
        return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in kinds.items()})

    def _interpolated(self, found: pd.DataFrame) -> pd.Series:
        """The reports on either side of the pass, linearly in time; or the one that there is."""
        passes = found[["station", "slot_time"]].sort_values("slot_time")
        before, after = (
            pd.merge_asof(
                passes,
                self._reports[["station", "time", "observed"]],
                left_on="slot_time",
                right_on="time",
                by="station",
                tolerance=pd.Timedelta(self._tolerance),
                direction=direction,
            ).set_index(passes.index)
            for direction in ("backward", "forward")
        )
        share = (before["slot_time"] - before["time"]) / (after["time"] - before["time"])
        between = before["observed"] + share * (after["observed"] - before["observed"])
        return between.fillna(before["observed"]).fillna(after["observed"])


def _kept(
    table: pd.DataFrame, drop: pd.Series | Array, reason: str, dropped: Counter[str]
) -> pd.DataFrame:
    dropped[reason] += int(drop.sum())
    return table[~drop].copy()
