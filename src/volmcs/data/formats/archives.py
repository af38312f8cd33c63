"""A file's bytes, out of any compression and within a limit."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from pathlib import Path, PurePath

from volmcs.data.names import could_be_table
from volmcs.errors import InputError, suggest
from volmcs.files import UNPACKING_ERRORS

ZIP = b"PK\x03\x04"
_OPENERS = {rb"\x1f\x8b": gzip, rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2, rb"\xfd7zXZ": lzma}
# Tables of numbers shrink 3 to 20 times.
_ALWAYS_ALLOWED, _LARGEST_RATIO, _LARGEST = 20_000_000, 100, 1_000_000_000


def unpack(path: Path) -> bytes:
    """The file's content. The bytes decide how it is packed, whatever the suffix says."""
    if not path.exists():
        names = [entry.name for entry in path.parent.glob("*")]
        hint = suggest(path.name, names) if names else "Check the path."
        raise InputError(f"{path}: there is no such file. {hint}")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    content = path.read_bytes()
    size = len(content)
    try:
        # R compresses its own files, so a zipped one is packed twice.
        if content.startswith(ZIP):
            content = _unzip(content, path)
        for magic, module in _OPENERS.items():
            if re.match(magic, content):
                with module.open(io.BytesIO(content)) as stream:
                    return _within_limit(stream, size, path)
        return content
    except InputError:
        raise
    except (*UNPACKING_ERRORS, ValueError) as error:
        raise InputError(f"{path} cannot be unpacked ({error}). Save or copy it again.") from None


def require_size(unpacked: int, packed: int, path: object) -> None:
    """Refuse a file that unpacks to more than its size can explain."""
    limit = min(max(_ALWAYS_ALLOWED, _LARGEST_RATIO * packed), _LARGEST)
    if unpacked > limit:
        raise InputError(
            f"{path} unpacks to more than {limit / 1e6:,.0f} MB, the limit for a file of its size "
            f"({_LARGEST_RATIO} times that size, and at most {_LARGEST / 1e9:g} GB). If it really "
            "is data, give it as plain CSV."
        )


def _within_limit(stream: io.BufferedIOBase, packed: int, path: Path) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(1 << 22):
        content.write(chunk)
        require_size(content.tell(), packed, path)
    return content.getvalue()


def _unzip(content: bytes, path: Path) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(content))
    require_size(sum(entry.file_size for entry in archive.infolist()), len(content), path)
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        return content
    members = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
    tables = [name for name in members if could_be_table(PurePath(name))]
    if len(tables) != 1:
        raise InputError(
            f"{path} holds {len(tables)} tables, not one ({', '.join(members[:5])}). "
            "Unpack it, and name a file or the folder."
        )
    return archive.read(tables[0])
