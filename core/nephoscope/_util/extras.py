"""Libraries that come with an optional extra."""

from importlib.util import find_spec

from nephoscope.errors import InputError


def require_extra(extra: str, *modules: str, purpose: str) -> None:
    """Raise, with the install command, unless the modules are there. `purpose` starts the text."""
    if missing := [module for module in modules if find_spec(module) is None]:
        raise InputError(
            f"{purpose} needs {', '.join(missing)}, from the extra '{extra}'. In Nephoscope's "
            f'folder, run: pip install ".[{extra}]" (as a requirement: nephoscope[{extra}]).'
        )
