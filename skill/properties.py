"""Cloud phase, top, optical depth and amount against their references."""

from collections.abc import Iterator

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array, is_cloudy
from nephoscope_plugins.evaluation import read_stations
from skill.labelled import LABELLED, goes_pixels
from skill.rows import Row, detection, mean_interval, measurement, percent

_GERMANY = LABELLED / "seviri-germany"
_ICE, _SNOW_ALBEDO = 4, 0.5
_STEPS = (
    "cloud_mask.single_scene",
    "cloud_phase.spectral",
    "cloud_top.profile",
    "optical_depth.reflectance",
)


def made(scene: ns.Scene, *more: str) -> ns.Scene:
    for name in (*_STEPS, *more):
        step = ns.use(name)
        if name != "optical_depth.reflectance" or "refl_nir" in scene:
            scene = scene.with_variables(step(scene))
    return scene


def german_scene() -> ns.Scene:
    (scene,), (more,) = ns.open(_GERMANY / "scenes"), ns.open(_GERMANY / "more")
    return scene.with_variables({name: more.array(name) for name in more})


def goes() -> Iterator[Row]:
    """Over the pixels that both call cloudy."""
    table, scene = goes_pixels()
    scene = made(scene)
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
    for snow, rows in lit.groupby(lit["ref_surface_albedo"] > _SNOW_ALBEDO):
        pair = (rows[name].to_numpy() for name in ("cloud_optical_depth", "ref_optical_depth"))
        yield _depth(data, "day, snow" if snow else "day, off snow", *pair, rows["site"].to_numpy())


def germany() -> Iterator[Row]:
    scene = made(german_scene(), "cloud_amount.observer")
    (reference,) = ns.open(_GERMANY / "reference")
    theirs = reference.array("cloud_optical_depth")
    both = is_cloudy(scene.array("cloud_mask")) & (theirs > 0)
    ours = scene.array("cloud_optical_depth")
    yield _depth("SEVIRI, Germany; CM SAF", "low sun", ours[both], theirs[both])

    (geometric,) = ns.Chain.load("cloud-geometric").results(_GERMANY / "scenes")
    reports = read_stations(_GERMANY / "stations.csv").dropna(subset="cloud_tenths")
    rows, columns = scene.grid.locate(reports["longitude"], reports["latitude"])
    at, observed = (rows[rows >= 0], columns[rows >= 0]), reports["cloud_tenths"][rows >= 0]
    data = "SEVIRI, Germany; observers at 08 and 09 UTC"
    for name, one in (("observer", scene), ("geometric", geometric.scene)):
        amount = 10 * one.array("cloud_amount")[at]
        yield measurement(
            f"Cloud amount, {name}", data, "low sun, land", amount, observed.to_numpy(), "tenths"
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
