"""Finishing a slot: run every step, choose the variables, and record how they were made."""

import logging
from collections.abc import Sequence

from nephoscope._util.files import safe_name
from nephoscope._util.plain import plain
from nephoscope._util.version import __version__
from nephoscope.chain.cache import Stage
from nephoscope.chain.calling import require_valid_pixels, spelt
from nephoscope.chain.plan import Plan
from nephoscope.chain.seen import fitted_scenes, is_recorded
from nephoscope.chain.sharing import made_by
from nephoscope.chain.stand_in import STAND_INS, announcement
from nephoscope.errors import InputError, NephoscopeError, SkipSlot
from nephoscope.inputs.catalogue import SlotInput
from nephoscope.places.naming import by_name
from nephoscope.scene import channel_names, unload
from nephoscope.slot import Slot
from nephoscope.variables import CHANNELS, GEOMETRY, MEASURED_PLACE
from nephoscope.writer import Result

_log = logging.getLogger("nephoscope")


def run_frugally(plan: Plan, stage: Stage) -> None:
    """Run the steps, and after each let go of the channels that nothing later declares."""
    written = {*(plan.output.variables or ()), *(n for each in plan.writers for n in each.inputs)}
    for index, link in enumerate(plan.links):
        if link.id in stage.products:
            stage.products[link.id]()
            wanted = written.union(*(later.takes for later in plan.links[index + 1 :]))
            wanted |= {STAND_INS[name] for name in wanted.intersection(STAND_INS)}
            unload(stage.scene, CHANNELS.intersection(stage.scene) - wanted)


def finish(plan: Plan, source: SlotInput, stage: Stage, undated: Sequence[str] = ()) -> Result:
    scene = stage.scene
    products = {name: product() for name, product in stage.products.items()}
    made = tuple(n for n in made_by(k for k in plan.links if k.id in products) if n in scene)
    lost = set(made_by(plan.links)).difference(made)
    if plan.output.variables:
        variables = tuple(n for n in plan.output.variables if n in scene or n not in lost)
    else:
        variables = (
            made if made or lost else tuple(n for n in scene if n not in GEOMETRY - MEASURED_PLACE)
        )
    unfed = [n for writer in plan.writers for n in writer.inputs if n in lost and n not in scene]
    if unfed or (lost and not variables):
        raise _nothing_to_write(plan, stage, unfed)
    needed = [*variables, *(name for writer in plan.writers for name in writer.inputs)]
    if missing := [name for name in needed if name not in scene]:
        raise InputError(f"{scene.slot} has no {spelt(scene, missing)} to write. Add its file.")
    if not made:
        variables = variables or tuple(scene)
        require_valid_pixels(scene, variables, any_will_do=True)

    # Steps that saw the margin of a bbox may have listed things in it.
    tables, wide = {}, [link.id for link in plan.local_links]
    for step_id, product in products.items():
        for name, table in product.tables.items():
            if source.settings.bbox and {"latitude", "longitude"} <= set(table) and step_id in wide:
                table = table[scene.grid.locate(table["longitude"], table["latitude"])[0] >= 0]
            tables[f"{step_id}_{name}" if name in tables else name] = table
    steps = {
        link.id: {
            **({"notes": dict(products[link.id].notes)} if link.id in products else {}),
            **stage.windows.get(link.id, {}),
        }
        for link in plan.links
    }
    for step_id, product in products.items():
        if warnings := product.provenance.get("warnings"):
            steps[step_id]["warnings"] = warnings
    for link in plan.links:
        if link.id in stage.left_out:
            steps[link.id] = {"notes": {"left_out": str(stage.left_out[link.id])}}
            _log.info("%s is left out of %s. %s", link.label, scene.slot, stage.left_out[link.id])
        elif is_recorded(scene, [*fitted_scenes(link.step), *plan.tuned_scenes(link)]):
            steps[link.id]["fitted_to_this_scene"] = True
    if helped := [name for name, product in products.items() if "stand_in" in product.notes]:
        _log.info(
            "In %s, %s in: %s.", scene.slot, announcement(channel_names(scene)), ", ".join(helped)
        )
    for record in steps.values():
        if "left_out" in record:
            reason = "It cannot be read, and it may belong in the window."
            record["left_out"] = record["left_out"] | dict.fromkeys(undated, reason)
    provenance = {
        "chain": plan.document,
        "plugins": versions(plan, source),
        "inputs": [path.name for path in scene.files],
        "steps": steps,
        "notes": scene.notes,
    }
    stem, places = file_stem(scene.slot, plan.name), by_name(plan.places, scene.time.date())
    variables = tuple(dict.fromkeys(variables))
    return Result(
        scene, variables, stem, tables, plain(provenance), plan.output.time_dimension, places=places
    )


def file_stem(slot: Slot, chain: str) -> str:
    parts = [stem_part(part) for part in (slot.platform, slot.sector, chain) if part]
    return "_".join([f"{slot.time:%Y%m%dT%H%M%S}", *parts])


def stem_part(text: str) -> str:
    """Spaces and dots are common in these names, and need no checksum."""
    return safe_name(text.replace(" ", "-").replace(".", "-")).lstrip("-")


def _nothing_to_write(plan: Plan, stage: Stage, unfed: Sequence[str]) -> NephoscopeError:
    """A skip, unless a step was left out for what may be damage."""
    reasons = [
        f"{link.label} is left out. {stage.left_out[link.id]}"
        for link in plan.links
        if link.id in stage.left_out
    ]
    is_skip = all(isinstance(reason, SkipSlot) for reason in stage.left_out.values())
    lack = f"There is no {', '.join(unfed)} to write." if unfed else "There is nothing to write."
    return (SkipSlot if is_skip else InputError)(" ".join([lack, *reasons]))


def versions(plan: Plan, source: SlotInput) -> dict[str, str]:
    """Of the core, and of the plugins that a slot is made by."""
    used = {f"reader {reader.name}" for reader, _ in source.parts}
    return {"nephoscope": __version__} | {
        key: version
        for key, version in plan.versions.items()
        if key in used or not key.startswith("reader ")
    }
