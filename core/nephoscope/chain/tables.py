"""Whether a chain's formats will have a table to write, as far as its steps declare that."""

from collections.abc import Sequence

from nephoscope.chain.link import Link
from nephoscope.step import Step
from nephoscope.writer import Writer


def table_faults(links: Sequence[Link], writers: Sequence[Writer]) -> list[str]:
    """A fault if no file at all could be written."""
    is_certain = not any(map(_may_hide_a_table, links))
    if is_certain and all(writer.needs_table for writer in writers):
        return table_notes(links, writers)
    return []


def table_notes(links: Sequence[Link], writers: Sequence[Writer]) -> list[str]:
    if any(getattr(link.step, "table_names", None) for link in links):
        return []
    return [
        f"The format {writer.name} needs a table, and no step of the chain declares one. Add a "
        "step that does, or change `formats` under [output]; netcdf holds gridded variables."
        for writer in writers
        if writer.needs_table
    ]


def _may_hide_a_table(link: Link) -> bool:
    """The bundled steps all declare their tables. Other steps have never had to."""
    is_bundled = type(link.step).__module__.startswith("nephoscope_plugins.")
    return isinstance(link.step, Step) and link.step.table_names is None and not is_bundled
