"""Fetch one file over HTTP: resumed where it broke off, and verified before it takes its name."""

import shutil
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from email.utils import mktime_tz, parsedate_tz
from http import HTTPStatus
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from tqdm import tqdm

from fahr.errors import FahrError

PAUSES = (0, 1, 3, 9)  # seconds before each attempt
TIMEOUT = 60
LONGEST_WAIT = 3600
_PASSING = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


def fetch(url: str, path: Path, is_right: Callable[[Path], bool]) -> None:
    """Make `path` a file that `is_right`. What has arrived so far waits in `path`.part."""
    if not url.startswith(("http://", "https://")):
        raise FahrError(f"{url}: not an http or https address")
    if path.exists() and is_right(path):
        return
    partial = path.with_name(f"{path.name}.part")
    path.parent.mkdir(parents=True, exist_ok=True)
    asked = 0.0
    for pause in PAUSES:
        if asked > pause:
            print(f"{url}: waiting {asked:.0f} s, as the server asks", file=sys.stderr)
        time.sleep(max(pause, asked))
        asked = 0
        try:
            resumed = _continue(url, partial)
        except (OSError, HTTPException) as error:
            cause = getattr(error, "reason", error)
            if isinstance(error, HTTPError):
                cause, asked = f"the server answers {error.code} {cause}", _asked_wait(error)
                if error.code < 500 and error.code not in _PASSING:
                    raise FahrError(f"{url}: {cause}") from error
                if asked > LONGEST_WAIT:
                    message = f"{url}: {cause}; run the command again in {asked / 60:.0f} minutes"
                    raise FahrError(message) from error
            continue
        if is_right(partial):
            partial.replace(path)
            return
        partial.unlink()
        cause = "the downloaded file does not match its checksum"
        if not resumed:  # else the older part may have been at fault
            raise FahrError(f"{url}: {cause}")
    raise FahrError(f"{url}: {cause}; run the command again to resume")


def _asked_wait(error: HTTPError) -> float:
    """Retry-After in seconds. It may be a date, which is compared with the server's own clock."""
    after = error.headers.get("Retry-After", "").strip()
    if after.isdecimal():
        return float(after)
    then, now = parsedate_tz(after), parsedate_tz(error.headers.get("Date", ""))
    with suppress(ValueError, OverflowError):
        return mktime_tz(then) - (mktime_tz(now) if now else time.time()) if then else 0
    return 0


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
            raise ConnectionError("the connection was lost")
    return have > 0
