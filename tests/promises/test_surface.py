"""A program written against a release keeps working in every later one."""

from promises.surface import PINNED, is_kept, surface


def test_the_public_surface_is_as_pinned():
    pinned, now = set(PINNED.read_text(encoding="utf-8").splitlines()), set(surface())
    assert {line for line in pinned if not is_kept(line, now)} == set(), (
        "These were released. Keep them; a signature may only gain options."
    )
    assert now - pinned == set(), (
        "These are new, and will be kept for ever. Pin them with surface.py."
    )
