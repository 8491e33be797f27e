"""Whether a step was fitted to the scenes on which it is scored."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from nephoscope.toolkit.netcdf import has_netcdf_signature, open_netcdf


def fitted_steps(provenance: Mapping[str, Any]) -> list[str]:
    """The ids of the steps that have seen a product's scene."""
    steps = provenance.get("steps", {})
    return [name for name, record in steps.items() if record.get("fitted_to_this_scene")]


def fitted_steps_in(files: Iterable[Path]) -> Counter[str]:
    """For each step, how many of the stored products show a scene that it has seen."""
    counts: Counter[str] = Counter()
    for path in filter(has_netcdf_signature, dict.fromkeys(files)):
        with open_netcdf(path) as dataset, suppress(AttributeError, TypeError, ValueError):
            counts.update(fitted_steps({"steps": json.loads(dataset.nephoscope_steps)}))
    return counts


def seen_warnings(counts: Mapping[str, int], whose: str = "") -> list[str]:
    return [
        f"The step {name}{whose} was fitted to {count} of these scenes, so its scores here are "
        "likely to be too good. Score it on other scenes."
        for name, count in counts.items()
    ]
