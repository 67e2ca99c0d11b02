"""Fetching an archive."""

import re
from collections.abc import Callable
from pathlib import Path

from regress.core.errors import InputError
from regress.core.jobs import phase

NIST_PAGE = "https://doi.org/10.18434/mds2-2422"
NIST_URL = "https://data.nist.gov/od/ds/mds2-2422/ThermoML.v2020-09-30.tgz"
NIST_SHA256 = "231161b5e443dc1ae0e5da8429d86a88474cb722016e5b790817bb31c58d7ec2"

_PATIENCE = 60  # seconds of silence from the server
_CHUNK = 2**18  # bytes


def is_url(text: str) -> bool:
    return bool(re.match(r"[a-z][a-z\d+]+://", text, re.I))


def by_hand(url: str) -> str:
    """The remedy for any failure with an address."""
    page = f" (or find it at {NIST_PAGE})" if url == NIST_URL else ""
    return f"To fetch the file by hand, save {url} with a browser{page}, and run `regress library install FILE`."


def download(url: str, file: Path) -> None:
    """NIST's file is held to its hash."""
    import pooch
    from requests import RequestException

    if not url.lower().startswith(("http://", "https://")):
        raise InputError(f"{url} is no address of the web. Give one that starts with https://, or a path.")
    try:
        with phase("downloading") as report:
            pooch.HTTPDownloader(_Meter(report), _CHUNK, timeout=_PATIENCE)(url, str(file), None)
    except RequestException as error:
        raise InputError(f"{url} cannot be downloaded: {_cause(error)}.") from None
    if url == NIST_URL and (found := pooch.file_hash(str(file))) != NIST_SHA256:
        raise InputError(
            f"the download has the SHA-256 hash {found}, and not {NIST_SHA256}. It is damaged, or NIST has changed it."
        )


def _cause(error: BaseException) -> str:
    """The innermost, as the outer ones only wrap it in the names of classes."""
    while inner := error.__cause__ or error.__context__:
        error = inner
    return getattr(error, "strerror", None) or str(error)


class _Meter:
    """What pooch takes for a progress bar. It counts megabytes."""

    def __init__(self, report: Callable[..., None]) -> None:
        self._report, self._done = report, 0
        self.total = 0  # bytes, if the server tells

    def update(self, count: int) -> None:
        self._done = min(self._done + count, self.total)
        share = self._done / self.total if self.total else 0.0
        self._report(share, done=round(self._done / 1e6), total=round(self.total / 1e6) or None)

    def reset(self) -> None:
        self._done = 0

    def close(self) -> None:
        pass
