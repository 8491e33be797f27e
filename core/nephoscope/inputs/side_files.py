"""The files that downloads, checksums and other programs leave beside the data."""

import re
from pathlib import Path

_NEVER_DATA = re.compile(
    r"""(\.(md5|sha\d*|cksum|crc|crc32|sfv)(sum)?(\.txt)?
    | \.(aux\.xml|dmrpp|aria2|torrent|meta4|metalink|lock)
    | Zone\.Identifier(.\$DATA)? | com\.dropbox\.(attrs|attributes) | @Syno(EAStream|Resource)
    | ^(MD5|SHA\d+)SUMS | ^Thumbs\.db | ^desktop\.ini)$ | ^\._""",
    re.IGNORECASE | re.VERBOSE,
)
_UNFINISHED = re.compile(
    r"(\.part|(\.[\da-f]{8})?\.partial|\.crdownload|\.(op)?download|\.filepart|\.incomplete"
    r"|_\.gstmp|\.!qb|\.!ut|\.lftp-pget-status)$",
    re.IGNORECASE,
)
# A whole file may have such a name too. Eight hexadecimal digits are what `aws s3 cp` adds.
_SPARE = re.compile(
    r"(\.te?mp|\.bak|\.old|\.orig|\.ovr|\.msk|~|\.(?=\d*[a-f])[\da-f]{8})$", re.IGNORECASE
)
_DESCRIPTION = re.compile(
    r"\.(xml|json|txt|met|log|html?|cdl|ncml|hdr|prj|tfw|wld|asc|sig|png|jpe?g|gif|pdf)$",
    re.IGNORECASE,
)
_PICTURES = (b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"%PDF")


def is_never_data(path: Path) -> bool:
    """A checksum, or a record that some program keeps for itself."""
    return _NEVER_DATA.search(path.name) is not None


def is_unfinished(path: Path) -> bool:
    return _UNFINISHED.search(path.name) is not None


def whole_of(path: Path) -> Path | None:
    """The file of which this one, by its name, is a part or a spare copy."""
    ending = _UNFINISHED.search(path.name) or _SPARE.search(path.name)
    return path.parent / path.name[: ending.start()] if ending else None


def is_description(path: Path) -> bool:
    """Text or a quick-look picture, by both its ending and its content.

    Such files often have the name of the data that they describe, so a reader that claims
    damaged files by name should leave these.
    """
    if not _DESCRIPTION.search(path.name):
        return False
    with path.open("rb") as file:
        start = file.read(4096)
    return start.startswith(_PICTURES) or b"\0" not in start
