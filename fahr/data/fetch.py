"""Fetch one file over HTTP: resumed where it broke off, and verified before it takes its name."""

import shutil
import time
from collections.abc import Callable
from http import HTTPStatus
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from tqdm import tqdm

from fahr.errors import FahrError

PAUSES = (0, 1, 3, 9)  # seconds before each attempt
TIMEOUT = 60


def fetch(url: str, path: Path, is_right: Callable[[Path], bool]) -> None:
    """Make `path` a file that `is_right`. What has arrived so far waits in `path`.part."""
    if not url.startswith(("http://", "https://")):
        raise FahrError(f"{url}: not an http or https address")
    if path.exists() and is_right(path):
        return
    partial = path.with_name(f"{path.name}.part")
    path.parent.mkdir(parents=True, exist_ok=True)
    for pause in PAUSES:
        time.sleep(pause)
        try:
            resumed = _continue(url, partial)
        except (OSError, HTTPException) as error:
            cause = getattr(error, "reason", error)
            if isinstance(error, HTTPError) and error.code < 500:
                raise FahrError(f"{url}: the server answers {error.code} {cause}") from error
            continue
        if is_right(partial):
            partial.replace(path)
            return
        partial.unlink()
        cause = "what arrived does not match its checksum"
        if not resumed:  # else the older part may have been at fault
            raise FahrError(f"{url}: {cause}")
    raise FahrError(f"{url}: {cause}; run the command again to go on from here")


def _continue(url: str, partial: Path) -> bool:
    """Complete `partial`, and tell whether bytes from an earlier attempt were kept."""
    have = partial.stat().st_size if partial.exists() else 0
    request = Request(url, headers={"Range": f"bytes={have}-"} if have else {})
    try:
        response = urlopen(request, timeout=TIMEOUT)
    except HTTPError as error:
        error.close()
        if have and error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            return True
        raise
    have = have if response.status == HTTPStatus.PARTIAL_CONTENT else 0
    total = None if response.length is None else have + response.length
    with (
        response,
        partial.open("ab" if have else "wb", buffering=0) as file,
        tqdm.wrapattr(file, "write", total, initial=have, desc=partial.stem, disable=None) as shown,
    ):
        shutil.copyfileobj(response, shown)
        if response.length:
            raise ConnectionError("the connection broke off")
    return have > 0
