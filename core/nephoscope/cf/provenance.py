"""The global attributes by which a dataset is known as one of our products."""

import json
from collections.abc import Mapping
from typing import Any

FORMAT = 1


def is_signed(attributes: Mapping[str, Any]) -> bool:
    """CDO drops the format if it is a 64-bit integer, as it was in earlier releases."""
    return "nephoscope_format" in attributes or "nephoscope_chain" in attributes


def signature(provenance: Mapping[str, Any]) -> dict[str, Any]:
    records = {
        f"nephoscope_{key}": json.dumps(value, ensure_ascii=False)
        for key, value in provenance.items()
    }
    return {"nephoscope_format": FORMAT, **records}
