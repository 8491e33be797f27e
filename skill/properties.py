"""Cloud phase, top, optical depth and amount against their references."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import nephoscope as ns
from nephoscope.toolkit.arrays import Array, is_cloudy
from nephoscope_plugins.evaluation import read_stations
from skill.labelled import LABELLED, SAMPLES, goes_pixels
from skill.rows import Row, detection, mean_interval, measurement, percent

_GERMANY = LABELLED / "seviri-germany"
_ICE, _SNOW_ALBEDO = 4, 0.5
_PHASE, _TOP, _DEPTH = "cloud_phase.spectral", "cloud_top.profile", "optical_depth.reflectance"
_ICE_BIASES = [tenths / 10 for tenths in range(8)]


def rows() -> Iterator[Row]:
    for part in (goes, germany, known_clouds):
        yield from part()


def made(scene: ns.Scene, *more: str) -> ns.Scene:
    for name in ("cloud_mask.single_scene", _PHASE, _TOP, *more):
        scene = scene.with_variables(ns.use(name)(scene))
    return scene


def german_scene() -> ns.Scene:
    (scene,), (more,) = ns.open(_GERMANY / "scenes"), ns.open(_GERMANY / "more")
    # Its terrain ends at the border, so ours is used.
    return scene.with_variables({"bt_8_6": more.array("bt_8_6")})


def _phase_without_own_site(table: pd.DataFrame, scene: ns.Scene) -> Array:
    """Each site gets the ice_bias that has the best Heidke score at the other sites."""
    tries = [ns.use(_PHASE, ice_bias=bias)(scene)["cloud_phase"].values[0] for bias in _ICE_BIASES]
    kind, sites = table["ref_cloud_type"].to_numpy(), table["site"].to_numpy()
    both, phase = is_cloudy(scene.array("cloud_mask")[0]) & (kind >= 2), tries[0].copy()
    for site in set(sites):
        others = both & (sites != site)
        scored = [detection("", "", "", one[others] == _ICE, kind[others] >= 6) for one in tries]
        best = tries[np.argmax([float(row.heidke) for row in scored])]
        phase[sites == site] = best[sites == site]
    return phase[None]


def goes() -> Iterator[Row]:
    """Over the pixels that both call cloudy."""
    table, scene = goes_pixels()
    scene = made(scene)
    scene = scene.with_variables({"cloud_phase": _phase_without_own_site(table, scene)})
    for name in (_TOP, _DEPTH):
        scene = scene.with_variables(ns.use(name)(scene))
    for name in ("cloud_mask", "cloud_phase", "cloud_top_pressure", "cloud_optical_depth"):
        table[name] = scene.array(name)[0]
    table = table[is_cloudy(table["cloud_mask"].to_numpy()) & (table["ref_cloud_type"] >= 2)]
    data = "GOES, nine sites in winter; CLAVR-x"
    said, ice = (table["cloud_phase"] == _ICE).to_numpy(float), table["ref_cloud_type"] >= 6
    yield detection(
        "Ice phase",
        data,
        "day and night",
        said,
        ice.to_numpy(),
        blocks=table["site"].to_numpy(),
        unit="sites",
    )

    tops = table.dropna(subset="ref_top_pressure")
    ours, theirs = tops["cloud_top_pressure"], tops["ref_top_pressure"]
    errors = ours - theirs
    yield Row(
        *("Top pressure", data, "day and night", f"{len(tops):,}", percent(ours.isna().mean())),
        other_scores=f"bias {errors.mean():+.0f}, MAE {errors.abs().mean():.0f} hPa",
        trivial_answer=f"MAE {(theirs - theirs.median()).abs().mean():.0f}",
        interval=mean_interval(errors.abs().to_numpy(), tops["site"].to_numpy(), ".0f"),
    )
    lit = table[table["ref_optical_depth"] > 0]
    for snow, some in lit.groupby(lit["ref_surface_albedo"] > _SNOW_ALBEDO):
        pair = (some[name].to_numpy() for name in ("cloud_optical_depth", "ref_optical_depth"))
        yield _depth(data, "day, snow" if snow else "day, off snow", *pair, some["site"].to_numpy())


def germany() -> Iterator[Row]:
    scene = made(german_scene(), _DEPTH, "cloud_amount.observer")
    (reference,) = ns.open(_GERMANY / "reference")
    theirs = reference.array("cloud_optical_depth")
    both = is_cloudy(scene.array("cloud_mask")) & (theirs > 0)
    ours = scene.array("cloud_optical_depth")
    yield _depth("SEVIRI, Germany; CM SAF", "low sun", ours[both], theirs[both])

    (geometric,) = ns.Chain.load("cloud-geometric").results(_GERMANY / "scenes")
    reports = read_stations(_GERMANY / "stations.csv").dropna(subset="cloud_tenths")
    row, column = scene.grid.locate(reports["longitude"], reports["latitude"])
    at, observed = (row[row >= 0], column[row >= 0]), reports["cloud_tenths"][row >= 0]
    data = "SEVIRI, Germany; observers at 08 and 09 UTC"
    for name, one in (("observer", scene), ("geometric", geometric.scene)):
        amount = 10 * one.array("cloud_amount")[at]
        yield measurement(
            f"Cloud amount, {name}", data, "low sun, land", amount, observed.to_numpy(), "tenths"
        )


def known_clouds() -> Iterator[Row]:
    """Clouds whose kind is plain from the pictures. The boxes are model-labelled."""
    (california,), (typhoon,) = ns.open(SAMPLES / "abi-day"), ns.open(SAMPLES / "ahi")
    typhoon = typhoon.with_variables({"bt_11": typhoon.array("bt_10")})
    california, typhoon, front = map(made, (california, typhoon, german_scene()))
    for data, part, scene, where, (low_km, high_km) in (
        ("GOES-17, California", "stratocumulus", california, np.s_[455:, 340:430], (0, 2)),
        ("GOES-17, California", "cirrus", california, np.s_[440:, 70:180], (7, 20)),
        ("Himawari-8", "typhoon, under 210 K", typhoon, typhoon.array("bt_11") < 210, (14, 20)),
        ("SEVIRI, Germany", "front", front, np.s_[:25, :100], (2.5, 20)),
    ):
        km = scene.array("cloud_top_height")[where] / 1000
        place = (scene.array(name)[where] for name in ("bt_11", "longitude", "latitude"))
        opaque_km = scene.profile.level_of(*place)[0] / 1000
        ours, opaque = (percent(np.mean((k > low_km) & (k < high_km))) for k in (km, opaque_km))
        ice = percent(np.mean(scene.array("cloud_phase")[where] == _ICE))
        yield Row(
            *("Top height", f"{data}; model-labelled", part, f"{km.size:,}"),
            percent(np.isnan(km).mean()),
            other_scores=f"{ours} from {low_km} to {high_km} km, median {np.nanmedian(km):.1f} km, "
            f"{ice} ice",
            trivial_answer=f"{opaque} if opaque",
        )


def _depth(data: str, part: str, ours: Array, theirs: Array, sites: Array | None = None) -> Row:
    """An undetermined depth counts as wrong."""

    def close(guess: Array) -> Array:
        return (guess <= 2 * theirs) & (guess >= theirs / 2)

    share, ratio = percent(close(ours).mean()), np.nanmedian(ours / theirs)
    return Row(
        *("Optical depth", data, part, f"{ours.size:,}", percent(np.isnan(ours).mean())),
        other_scores=f"{share} within a factor of 2, median ratio {ratio:.2f}",
        trivial_answer=percent(close(np.median(theirs)).mean()),
        interval="" if sites is None else mean_interval(close(ours), sites, ".0%"),
    )
