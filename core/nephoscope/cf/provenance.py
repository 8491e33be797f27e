"""The global attributes by which a dataset is known as one of our products."""

import json
from collections.abc import Mapping
from typing import Any

FORMAT = 1


def signature(provenance: Mapping[str, Any]) -> dict[str, Any]:
    records = {
        f"nephoscope_{key}": json.dumps(value, ensure_ascii=False)
        for key, value in provenance.items()
    }
    return {"nephoscope_format": FORMAT, **records}
