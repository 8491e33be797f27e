"""Cloud emissivity from where a pixel's radiance lies between clear sky and its cloud's top."""

from collections.abc import Callable

import numpy as np

from nephoscope.toolkit.arrays import Array, in_threads, is_clear, is_cloudy, strips
from nephoscope.toolkit.planck import radiance
from nephoscope.toolkit.spread import spread_rows
from nephoscope.toolkit.windows import box_maximum

_WAVENUMBER = 1e4 / 11
# Ours: as for ice, which needs the least depth to be bright, so that the estimate errs low.
_ASYMMETRY = 0.75
_STRIP_PIXELS = 250_000


def window_emissivity(
    bt_11: Array,
    cloud_mask: Array,
    clear_bt_11: Array | None = None,
    bt_12: Array | None = None,
    refl_red: Array | None = None,
    refl_blue: Array | None = None,
    *,
    reach: tuple[int, int],
    min_contrast_k: float,
    low_layer_k: float,
    roughness_k: float,
    cirrus_excess_k: float,
) -> Array:
    """Emissivity: 0 where clear, NaN where unknown. `reach` is in rows and columns either way."""
    visible = refl_blue if refl_red is None else refl_red

    def clear_sky(values: Callable[[slice], Array]) -> Callable[[slice], Array]:
        return spread_rows(values, is_source, bt_11.shape, reach)

    def is_source(rows: slice) -> Array:
        return np.asarray(is_clear(cloud_mask[rows]) & ~np.isnan(bt_11[rows]))

    background = clear_sky(bt_11.__getitem__)
    clear_split = None if bt_12 is None else clear_sky(lambda rows: bt_11[rows] - bt_12[rows])
    clear_visible = None if visible is None else clear_sky(visible.__getitem__)

    def of_part(rows: slice, columns: slice) -> Array:
        part = rows, columns
        kelvin, sky_k = bt_11[part], background(rows)[:, columns]
        if clear_bt_11 is not None:
            sky_k = np.where(np.isnan(clear_bt_11[part]), sky_k, clear_bt_11[part])
        known = ~np.isnan(kelvin)
        cloud = is_cloudy(cloud_mask[part]) & known
        low = cloud & (sky_k - kelvin <= low_layer_k)
        if bt_12 is not None and clear_split is not None:
            low &= ~(kelvin - bt_12[part] - clear_split(rows)[:, columns] > cirrus_excess_k)
        negated = -kelvin
        deck = _smooth(kelvin, negated, low, roughness_k)
        deck_top, any_top = (_coldest(negated, where, reach) for where in (deck, cloud))
        # A top is rough, so its coldest pixel is colder than it takes to be opaque.
        np.copyto(any_top, deck_top, where=low & np.isfinite(deck_top))
        opaque = any_top + np.float32(roughness_k)

        found = cloud.astype(np.float32)
        np.copyto(found, np.nan, where=~(cloud | (is_clear(cloud_mask[part]) & known)))
        partial = np.flatnonzero(cloud & ~deck & (sky_k - opaque >= min_contrast_k))
        observed, sky, top = (
            radiance(t.take(partial), _WAVENUMBER) for t in (kelvin, sky_k, opaque)
        )
        share = np.clip((observed - sky) / (top - sky), 0, 1)
        # Thin cirrus over a thick deck is cold and uneven, but nothing below shows through.
        if visible is not None and clear_visible is not None:
            ground = clear_visible(rows)[:, columns]
            least = _from_reflectance(visible[part].take(partial), ground.take(partial))
            share = np.fmax(share, least)
        found.put(partial, share)
        return found

    # A pixel depends on the decks within reach, and each of those on two pixels round it.
    margin, emissivity = reach[0] + 2, np.empty(bt_11.shape, np.float32)

    def fill(rows: slice) -> None:
        emissivity[rows] = np.nan
        wider = slice(max(rows.start - margin, 0), rows.stop + margin)
        # Space is left out, but for a column on either side, which is no part of a deck.
        filled = np.flatnonzero(~np.isnan(bt_11[wider]).all(axis=0))
        if filled.size:
            columns = slice(max(filled[0] - 1, 0), filled[-1] + 2)
            found = of_part(wider, columns)
            emissivity[rows, columns] = found[rows.start - wider.start : rows.stop - wider.start]

    in_threads(fill, strips(bt_11.shape, max(_STRIP_PIXELS, 12 * margin * bt_11.shape[1])))
    return emissivity


def _from_reflectance(observed: Array, clear: Array) -> Array:
    """From the two-stream albedo t (1 - g) / (2 + t (1 - g)); half of t absorbs at 11 um."""
    albedo = np.clip((observed - clear) / np.maximum(1 - clear, 0.1), 0, 0.99)
    return np.asarray(-np.expm1(-albedo / ((1 - _ASYMMETRY) * (1 - albedo))))


def _coldest(negated: Array, where: Array, reach: int | tuple[int, int]) -> Array:
    """From the negated kelvins; infinite if nothing in reach is in `where`."""
    chosen = np.full(negated.shape, -np.inf, negated.dtype)
    np.copyto(chosen, negated, where=where)
    return -box_maximum(chosen, reach)


def _smooth(kelvin: Array, negated: Array, where: Array, roughness_k: float) -> Array:
    """The pixels of every 3 x 3 block that lies wholly in `where` and spans at most twice this."""
    even = box_maximum(kelvin, 1) <= np.float32(2 * roughness_k) - box_maximum(negated, 1)
    return box_maximum(even & ~box_maximum(~where, 1), 1)
