"""What products are held against: station reports, or a reference."""

from __future__ import annotations

import logging
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope_plugins.evaluation.given import File, Files, Scenes, open_scenes, require
from nephoscope_plugins.evaluation.stations import as_reports
from nephoscope_plugins.evaluation.validation import protocol as rules
from nephoscope_plugins.evaluation.validation.conditions import OTHER, Conditions, Group
from nephoscope_plugins.evaluation.validation.coverage import Coverage
from nephoscope_plugins.evaluation.validation.density import Density
from nephoscope_plugins.evaluation.validation.forecasts import ForecastTally
from nephoscope_plugins.evaluation.validation.irradiance import PeriodMatcher
from nephoscope_plugins.evaluation.validation.matching import Matcher
from nephoscope_plugins.evaluation.validation.probability import Chances
from nephoscope_plugins.evaluation.validation.quantities import (
    GRIDDED,
    STATION_COLUMNS,
    Quantity,
    choose,
    later_products,
    name_in,
    unlike,
)
from nephoscope_plugins.evaluation.validation.scores import scores, terms
from nephoscope_plugins.evaluation.validation.tally import ReferenceTally

_log = logging.getLogger("nephoscope")
_EVENTS = {"cloud_probability": "cloud_mask", "fog_probability": "fog"}


@attrs.frozen(eq=False)
class Evidence:
    """The pairs of one product. `table`, `sums` and `times` have a row for each report or slot."""

    quantity: Quantity
    table: pd.DataFrame
    sums: pd.DataFrame
    times: pd.Series
    """Local at stations, and UTC against a reference."""
    density: Density
    dropped: dict[str, int]
    simulated: bool
    coverage: Coverage
    groups: Mapping[Group, Evidence] = attrs.Factory(dict)
    """The same for the pairs under each condition of `--by`, empty groups included."""
    confusion: pd.DataFrame | None = None
    """For a class map against a reference: a row for each of our classes, a column for its."""
    chances: Chances = attrs.Factory(Chances)
    """Of the event's probability, if the product has one. Empty at stations."""

    @property
    def at_stations(self) -> bool:
        return "station" in self.table

    @classmethod
    def of_matchups(cls, quantity: Quantity, matchups: pd.DataFrame) -> Evidence:
        quantity, facts = quantity.at_stations(), matchups.attrs
        table = matchups.reset_index(drop=True)
        table.attrs = {}
        pairs = table["satellite"].to_numpy(float), table["observed"].to_numpy(float)
        density = Density(quantity)
        density.add(*pairs)
        sums, times = pd.DataFrame(terms(quantity, *pairs), dtype=float), table["local_time"]
        rest = facts["dropped"], facts["simulated"], Coverage(**facts["coverage"])
        groups = {}
        for (by, value), coverage in facts.get("groups", {}).items():
            part = table[table[f"by_{by}"] == value]
            part.attrs = {"dropped": {}, "simulated": facts["simulated"], "coverage": coverage}
            groups[by, value] = cls.of_matchups(quantity, part)
        return cls(quantity, table, sums, times, density, *rest, _named(groups))

    @classmethod
    def of_tally(
        cls, tally: ReferenceTally, variant: int = 0, group: Group | None = None
    ) -> Evidence:
        account = tally.accounts[group][variant]
        facts, sums = tally.slots(account)
        table, times = facts.join(scores(sums)), facts["slot_time"].dt.tz_convert(None)
        rest = {} if group else dict(+tally.dropped), tally.simulated, account.coverage
        groups = {g: cls.of_tally(tally, variant, g) for g in tally.accounts if g and not group}
        codes, names = list(tally.quantity.classes), list(tally.quantity.classes.values())
        confusion = (
            pd.DataFrame(account.confusion[np.ix_(codes, codes)], names, names) if codes else None
        )
        return cls(
            tally.quantity,
            table,
            sums,
            times,
            account.density,
            *rest,
            _named(groups),
            confusion,
            account.chances,
        )


def _named(groups: Mapping[Group, Evidence]) -> dict[Group, Evidence]:
    """The group of the remaining cases is kept only if there are any."""
    return {key: one for key, one in groups.items() if key[1] != OTHER or one.coverage.possible}


class Truth:
    """The options that `validate` and `compare` share, checked, and the files that they name."""

    def __init__(
        self,
        stations: Files | pd.DataFrame | None,
        station_list: File | None,
        reference: Scenes | None,
        reference_options: Mapping[str, Any] | None,
        timezone: str | None,
        hours: str | None,
        tolerance_minutes: float | None,
        radius_km: float,
        by: str | Sequence[str] | None = None,
    ) -> None:
        self._conditions = Conditions(by)
        require(str, 'text such as "9-19" or "all"', hours=hours)
        require(numbers.Real, "a number", tolerance_minutes=tolerance_minutes, radius_km=radius_km)
        if stations is not None and reference is not None:
            raise ns.ChainError("Give --stations or --reference, not both. Run once for each.")
        if self._conditions and stations is None and reference is None:
            raise ns.ChainError("--by splits scores, so it needs --stations or --reference.")
        require(Mapping, "a dict of a reader's options", reference_options=reference_options)
        if reference_options and reference is None:
            raise ns.ChainError("--reference-option needs --reference. Give it, or leave it out.")
        for_stations = {"station-list": station_list, "timezone": timezone, "hours": hours}
        for option, value in (for_stations | {"radius-km": radius_km}).items():
            if stations is None and value is not None and (not np.isscalar(value) or value):
                raise ns.ChainError(f"--{option} needs --stations. Give them, or leave it out.")
        self._options = hours, tolerance_minutes, radius_km or 0
        self._minutes = rules.checked_tolerance(
            tolerance_minutes, rules.REFERENCE_TOLERANCE_MINUTES
        )
        self.references = (
            []
            if reference is None
            else open_scenes(reference, "reference", options=reference_options)
        )
        self.reports = None if stations is None else as_reports(stations, station_list, timezone)

    def __bool__(self) -> bool:
        return self.reports is not None or bool(self.references)

    def choose(
        self, scenes: Sequence[ns.Scene], variable: str | None, first: Sequence[str] = ()
    ) -> Quantity:
        """The variable asked for, or the first that both sides have, trying those in `first`."""
        event = _EVENTS.get(variable or "")
        if event and self.references and not any(variable in one for one in self.references):
            # A probability is scored together with its mask.
            variable = event
        if variable or not self:
            return choose(scenes, variable, (*first, *GRIDDED))
        other_side, held, scorable = self._offers()
        # A reference may also hold a plugin's own variable.
        order = [n for n in (*first, *GRIDDED) if n in scorable or (self.references and n in held)]
        return choose(scenes, None, order, other_side, held)

    def warn_of_later(self, scenes: Sequence[ns.Scene], chosen: Quantity) -> list[str]:
        """Name the chain's later products that could have been scored in place of a default."""
        scorable = self._offers()[2]
        pairs = (pair for scene in scenes for pair in later_products(scene, chosen.name).items())
        later = list(dict.fromkeys(name for name, original in pairs if original in scorable))
        if later:
            _log.warning(
                "These scores are of %s, which is the default. They do not cover %s, which the "
                "chain also made. To score that, give --variable %s.",
                *(chosen.name, " or ".join(later), later[-1]),
            )
        return later

    def _offers(self) -> tuple[str, list[str], list[str]]:
        """The other side in words, what it holds, and the variables that this can score."""
        if (reports := self.reports) is not None:
            columns = dict.fromkeys(STATION_COLUMNS.values())
            held = [name for name in columns if name in reports and reports[name].notna().any()]
            scorable = [name for name, column in STATION_COLUMNS.items() if column in held]
            return "the stations report", held, scorable
        kinds = unlike(self.references)
        held = list(dict.fromkeys(name for scene in kinds for name in scene))
        return "the reference has", held, [n for n in GRIDDED if any(name_in(k, n) for k in kinds)]

    def matcher(self, quantity: Quantity) -> Matcher:
        assert self.reports is not None
        kind = PeriodMatcher if quantity.original == "ghi" else Matcher
        return kind(self.reports, quantity, self._protocol(quantity), (), self._conditions)

    def tally(self, quantity: Quantity, variants: int = 1) -> ReferenceTally:
        return ReferenceTally(self.references, quantity, self._minutes, variants, self._conditions)

    def ahead(self, quantity: Quantity, field: str) -> ReferenceTally:
        """The tally of a forecast of `field`."""
        return ForecastTally(self.references, quantity, field, self._minutes, self._conditions)

    def settings(self, quantity: Quantity) -> dict[str, Any]:
        """The rules in force, for the record."""
        if self.reports is None:
            return {"tolerance_minutes": self._minutes}
        return attrs.asdict(self._protocol(quantity))

    def _protocol(self, quantity: Quantity) -> rules.Protocol:
        return rules.protocol_for(quantity.at_stations().original, *self._options)
