"""What to cite for a chain: Nephoscope, and the sources that its steps name."""

import inspect
import re
from collections import defaultdict

from nephoscope._util.version import __version__
from nephoscope.registry import Registry
from nephoscope.running.chain import Chain
from nephoscope.toolkit.variants import step_tables

_SOURCES = re.compile(r"\bSources?: (.*?)(?:\n\n|\Z)", re.DOTALL)


def citations(name: str) -> str:
    """For a chain, a step or a family. A step names its source after "Source:" in its docstring."""
    registry = Registry()
    names = [own for own in registry.steps if name in (own, own.partition(".")[0])]
    if name in registry.chains or not names:
        tables, registry = step_tables(Chain.load(name))
        names = [table["use"].name for table in tables.values()]
    users = defaultdict(list)
    for own in dict.fromkeys(names):
        for source in _SOURCES.findall(inspect.getdoc(registry.steps[own]) or "") or [""]:
            users[" ".join(source.split())].append(own)
    lines = [f"Nephoscope {__version__}: cloud, fog and surface products from satellite imagery."]
    lines += [f"{', '.join(steps)}:\n  {source}" for source, steps in users.items() if source]
    if unsourced := users.get(""):
        lines.append(f"These steps name no source: {', '.join(unsourced)}.")
    return "\n\n".join(lines)
