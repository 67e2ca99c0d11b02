"""Bytes and matrices as short texts, which a TOML or JSON file can hold and which load quickly."""

import zlib
from base64 import b64decode, b64encode
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regress.core.errors import InputError

_MOST_BYTES = 2**28
_MOST_DECIMALS = 12
_DAMAGED = "the set's support is damaged. Export the set again."


def pack(content: bytes) -> str:
    return b64encode(zlib.compress(content)).decode()


def unpack(text: str) -> bytes:
    try:
        content = (reader := zlib.decompressobj()).decompress(b64decode(text), _MOST_BYTES)
    except (ValueError, zlib.error):
        raise InputError(_DAMAGED) from None
    if not reader.eof:
        raise InputError(_DAMAGED)
    return content


def pack_numbers(numbers: NDArray[Any]) -> str:
    return pack(numbers.astype("<f8").tobytes())


def unpack_numbers(text: str) -> NDArray[Any]:
    content = unpack(text)
    return np.frombuffer(content, "<f8", len(content) // 8)


def pack_fractions(fractions: NDArray[Any]) -> str:
    """Numbers from −1 to 1, to the decimals that they have. Bytes of like rank are put together, and so compress."""
    decimals = next((d for d in range(_MOST_DECIMALS) if (fractions.round(d) == fractions).all()), _MOST_DECIMALS)
    whole = np.rint(fractions.ravel() * 10.0**decimals).astype("<i8")
    unsigned = (2 * np.abs(whole) - (whole < 0)).astype("<i8")
    return pack(bytes([decimals]) + unsigned.view(np.uint8).reshape(-1, 8).T[:6].tobytes())


def unpack_fractions(text: str) -> NDArray[Any]:
    content = unpack(text)
    if len(content) % 6 != 1:
        raise InputError(_DAMAGED)
    planes = np.frombuffer(content, np.uint8, offset=1).reshape(6, -1)
    unsigned = 256 ** np.arange(6, dtype=np.int64) @ planes
    return np.asarray(np.where(unsigned & 1, -((unsigned + 1) >> 1), unsigned >> 1) / 10.0 ** content[0])


def pack_factor(factor: NDArray[Any]) -> str:
    """A matrix F, to as few digits as leave the length of F v within about 0.3 % for every v."""
    sizes = np.linalg.norm(factor, axis=0)
    unit = factor / np.where(sizes > 0, sizes, 1)
    singular = np.linalg.svd(unit[:, sizes > 0], compute_uv=False)
    least = singular.min(initial=1) if len(singular) == np.count_nonzero(sizes) else 0
    decimals = min(int(np.ceil(-np.log10(0.01 * least / np.sqrt(len(sizes)) + 1e-99))), _MOST_DECIMALS)
    return f"{pack_numbers(sizes)}:{pack_fractions(unit.round(decimals))}"


def unpack_factor(text: str) -> NDArray[Any]:
    first, _, second = text.partition(":")
    sizes, unit = unpack_numbers(first), unpack_fractions(second)
    if not len(sizes) or len(unit) % len(sizes) or not np.isfinite(sizes).all():
        raise InputError(_DAMAGED)
    return np.asarray(unit.reshape(-1, len(sizes)) * sizes)
