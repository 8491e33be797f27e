"""TOML in which paths may be typed as on Windows, even between double quotes."""

import json
import re
import tomllib
from typing import Any

from nephoscope._util.structuring import TypedText
from nephoscope.chain.depth import require_short_keys

_END = r"(?=[ \t]*(?:[,\]}=#]|$))"
_STRING = r'"(?:[^"\\\n]|\\.)*"'
_TOKEN = re.compile(
    # Comments and the other kinds of string are matched only to be left as they are.
    r"#.*|'{3}[\s\S]*?'{3,5}|'.*?'|\"{3}(?:[^\\]|\\[\s\S])*?\"{3,5}"
    # A quote after a backslash closes a string only where TOML's own reading leads nowhere.
    rf'|(?P<string>{_STRING}{_END}|"[^"\n]*\\"{_END}|{_STRING})',
    re.MULTILINE,
)
_BACKSLASH = re.compile(
    r'\\(?:\\|(?P<meant>"|u[\da-fA-F]{4}|U[\da-fA-F]{8})|(?P<control>[btnfr])|(?P<invalid>))'
)


def parse_toml(text: str) -> dict[str, Any]:
    r"""Valid TOML keeps its meaning, and a string such as "data\*.nc" is taken as typed.

    "out\new" is both valid and a path, so it carries both readings until its type is known. A
    string that mixes separators with escapes such as \uAD6C is left to be refused.
    """
    as_paths: dict[str, str] = {}

    def mend(token: re.Match[str]) -> str:
        typed = (token["string"] or "")[1:-1]
        kinds = {found.lastgroup for found in _BACKSLASH.finditer(typed)}
        if "meant" in kinds:
            return token[0]
        if "invalid" in kinds:
            return json.dumps(typed, ensure_ascii=False)
        if "control" in kinds:
            as_paths[json.loads(token[0], strict=False)] = typed
        return token[0]

    def mark(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: mark(item) for key, item in value.items()}
        if isinstance(value, list):
            return [mark(item) for item in value]
        if isinstance(value, str) and value in as_paths:
            return TypedText(value, as_path=as_paths[value])
        return value

    require_short_keys(_TOKEN.sub("_", text))
    document = tomllib.loads(_TOKEN.sub(mend, text))
    return {key: mark(value) for key, value in document.items()}
