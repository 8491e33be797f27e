"""Fit the weights of `cloud_mask.single_scene` to all the labelled scenes, and store them."""

import json

from nephoscope.toolkit.fitted import scene_record
from nephoscope_plugins.cloud_mask.single_scene.weights import BUNDLED
from skill.labelled import SETS, labelled_scenes, weights_from

_HEADING = """\
# The weights of cloud_mask.single_scene, in log-odds of cloud. `make weights` writes this file.
# A table has a line for each knot of its first feature, and in it a number for each knot of its
# second. The last of each is for "unknown". Values between knots are interpolated.
format = 1
"""


def main() -> None:
    scenes = list(labelled_scenes())
    document = weights_from(scenes).as_document()
    lines = [_HEADING, "[fit]", "fitted_to = ["]
    lines += [f'    "{sum(s.of == one for s in scenes)} {one.credit}",' for one in SETS]
    lines += ["]", "scene_list = [", *(f'    "{scene_record(one.scene)}",' for one in scenes)]
    lines += ["]", "", "[knots]"]
    lines += [f"{name} = {json.dumps(knots)}" for name, knots in document["knots"].items()]
    for title, rows in document["tables"].items():
        lines += ["", f'[tables."{title}"]']
        lines += [f'"{knot}" = {json.dumps(row)}' for knot, row in rows.items()]
    BUNDLED.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
