"""Naming a file harmlessly, and writing it so that it is never seen half done."""

from nephoscope._util.files import replacing, require_writable, safe_name
from nephoscope.inputs.side_files import is_description

__all__ = ["is_description", "replacing", "require_writable", "safe_name"]
