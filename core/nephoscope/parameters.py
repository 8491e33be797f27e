"""Parameters of steps, readers and writers."""

from typing import Any

import attrs

from nephoscope._util.plain import fields_of
from nephoscope.errors import ChainError

RESERVED = frozenset({"use", "id", "inputs", "outputs", "when"})


def parameter(
    default: Any = attrs.NOTHING,
    *,
    doc: str,
    units: str = "",
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
) -> Any:
    """An attrs field that `describe` explains, checked against its type and these bounds.

    Without a default it is required. A plain annotated field works too.
    """
    metadata = {
        "doc": doc,
        "units": units,
        "above": above,
        "at_least": at_least,
        "at_most": at_most,
    }
    converter = attrs.Converter(_checked, takes_self=True, takes_field=True)
    return attrs.field(default=default, kw_only=True, converter=converter, metadata=metadata)


def _checked(value: Any, owner: Any, field: Any) -> Any:
    from nephoscope._util.structuring import structure_field

    try:
        return structure_field(type(owner), field.name, value)
    except ChainError as error:
        name = getattr(type(owner), "name", None)
        prefix = f"{name}: " if isinstance(name, str) else ""
        raise ChainError(*(prefix + fault for fault in error.faults)) from None


def refuse_reserved(step: type) -> None:
    """A parameter cannot share its name with a key of the `[[step]]` table."""
    if taken := RESERVED.intersection(fields_of(step)):
        raise TypeError(f"{step.__name__} may not have a parameter named {', '.join(taken)}")
