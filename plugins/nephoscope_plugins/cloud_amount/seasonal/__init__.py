"""The step `cloud_amount.seasonal`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import attrs

import nephoscope as ns
from nephoscope_plugins.cloud_amount.step import AMOUNT_OUTPUTS, CoverStep

if TYPE_CHECKING:
    from nephoscope.toolkit.fitting import Outcome, Sources


@attrs.frozen
class SeasonalAmount(CoverStep):
    """Cloud amount from the cloud fraction and a table fitted to observers: KMA's method 0.

    cloud_amount = min(K x f, 1)

    f is the cloudy share of the window, and K is looked up by the UTC month and by f in tenths,
    rounded half up. Clear sky gives 0; a tenth with no K gives no value. A table holds only for
    the region, the cloud mask and the radius that it was fitted to. KMA's is not published.

    In the table, # starts a comment, the columns may be in any order, and other named columns are
    ignored. It may come from a spreadsheet: with commas, semicolons or tabs, with decimal commas,
    and in UTF-8, UTF-16 or CP949. A month with no k is an error. The values that were used are
    recorded in the output.

    Source: KMA, GK-2A Cloud Amount Algorithm Theoretical Basis Document.
    """

    name = "cloud_amount.seasonal"
    inputs = ("cloud_mask",)
    optional_inputs = ("cloud_tests_run",)
    outputs = AMOUNT_OUTPUTS

    table: Path = ns.parameter(
        doc="A CSV file with the header month,tenth,k, where k is the mean of the observed cover "
        "(0 to 1) over f. There is no default: KMA's table is not published."
    )

    def __attrs_post_init__(self) -> None:
        from nephoscope_plugins.cloud_amount.seasonal.k_table import read_k_table

        super().__attrs_post_init__()
        # So that a bad table is found when the chain is checked, before any pixel is read.
        try:
            read_k_table(self.table)
        except ns.InputError as error:
            raise ns.ChainError(f"in 'table': {error}") from None

    def run(self, scene: ns.Scene) -> ns.Product:
        from nephoscope_plugins.cloud_amount.cover import seasonal_amount
        from nephoscope_plugins.cloud_amount.seasonal.k_table import read_k_table

        table, month = read_k_table(self.table), scene.time.month
        if month not in table:
            raise ns.InputError(
                f"{self.table} has no k for month {month}, only for "
                f"{', '.join(map(str, sorted(table)))}. Add rows for month {month}, or use "
                "cloud_amount.solid_angle, which needs no table."
            )
        window = self._disc(scene)
        cover = self._cover(seasonal_amount, scene, window, table[month])
        failure = f"{self.table} lacks this scene's tenths for month {month}. Add their rows."
        k_by_tenth = [table[month].get(tenth) for tenth in range(11)]
        return self._product(scene, cover, window, failure).with_notes(k_by_tenth=k_by_tenth)

    @staticmethod
    def own_fit(sources: Sources) -> Outcome:
        from nephoscope_plugins.cloud_amount.seasonal.fit import fit

        return fit(sources)


@ns.hookimpl
def nephoscope_steps() -> list[type[ns.Step]]:
    return [SeasonalAmount]
