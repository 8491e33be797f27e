"""Saying which tests a mask rests on, and where it cannot see low cloud."""

import logging
from collections.abc import Sequence

import numpy as np

import nephoscope as ns
from nephoscope.toolkit.arrays import Array

_log = logging.getLogger("nephoscope")
# From here on, a value without a source was chosen for Nephoscope.
# A full disk always has a few blind pixels along the terminator.
_MOST_BLIND_SHARE = 0.25
# So many may lack a reflectance only because the channels' edges differ.
_STRAY_SHARE = 0.02


def account_for(scene: ns.Scene, mask: Array, ran: Array, tests: Sequence[str]) -> dict[str, str]:
    """The notes of a mask, given the bits of the tests that ran. Warns if it is largely blind."""
    bright, low, warm = (1 << tests.index(name) for name in ("bright", "low_cloud", "warm_3_7"))
    # 3.7 um is noise on a cold top, but nothing could be seen below that in any case.
    hidden = (ran & warm > 0) & (mask == 3)
    blind = np.count_nonzero((ran > 0) & (ran & (bright | low) == 0) & ~hidden)
    anywhere, judged = int(np.bitwise_or.reduce(ran, axis=None)), np.count_nonzero(ran)
    notes = {"tests_run": " ".join(name for bit, name in enumerate(tests) if anywhere >> bit & 1)}
    if not blind:
        return notes
    # The texts hold nothing of the slot, so that a run says each once.
    if "bt_3_7" not in scene and blind > _STRAY_SHARE * judged:
        _log.warning(
            "The cloud mask cannot see low cloud or fog without a 3.7 um channel (bt_3_7) or a "
            "sunlit visible one (refl_red), so it calls nothing there confidently clear. "
            "Add bt_3_7."
        )
    elif blind > _MOST_BLIND_SHARE * judged:
        _log.warning(
            "The cloud mask can miss low cloud where bt_3_7 cannot show it, as in twilight, so it "
            "calls nothing there confidently clear. refl_red helps while the sun is 5 degrees up."
        )
    return notes | {"low_cloud_not_seen": f"{100 * blind / judged:.3g}% of the pixels"}
