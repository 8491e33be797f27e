"""Naming a file harmlessly, knowing when it changes, and writing it whole or not at all."""

from nephoscope._util.files import replacing, require_writable, safe_name, until_changed
from nephoscope.inputs.side_files import is_description

__all__ = ["is_description", "replacing", "require_writable", "safe_name", "until_changed"]
