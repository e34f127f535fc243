"""Let in nobody but the page that was opened at the printed address."""

import secrets
from collections.abc import Iterable
from typing import Any

from werkzeug.wrappers import Request, Response

HOST = "127.0.0.1"
LARGEST_REQUEST = 2**20  # bytes

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",  # the address holds the token
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """WSGI middleware. The token is the first part of every path.

    A cookie would not do: the browser would also send it to other ports of this machine.
    """

    def __init__(self, app: Any, port: int) -> None:
        self._app, self._token = app, secrets.token_urlsafe(24)
        self._host = HOST if port == 80 else f"{HOST}:{port}"
        self.address = f"http://{self._host}/{self._token}/"

    def __call__(self, environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        def start(status: str, headers: list[tuple[str, str]], *rest: Any) -> Any:
            return start_response(status, [*headers, *HEADERS.items()], *rest)

        if cause := self._refusal(Request(environ, populate_request=False)):
            return Response(f"{cause}\n", 403)(environ, start)
        prefix = f"/{self._token}"
        inner = {"SCRIPT_NAME": prefix, "PATH_INFO": environ["PATH_INFO"].removeprefix(prefix)}
        return self._app(environ | inner, start)

    def _refusal(self, request: Request) -> str | None:
        headers, origin = request.headers, f"http://{self._host}"
        if headers.get("Host") != self._host:  # another site's name that leads here
            return f"This server answers only as {self._host}."
        opens_page = request.method == "GET" and headers.get("Sec-Fetch-Dest") == "document"
        from_here = headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
        if headers.get("Origin", origin) != origin or not (from_here or opens_page):
            return "This server answers only its own page."
        if not secrets.compare_digest(request.path.split("/")[1].encode(), self._token.encode()):
            return "Open the whole address that `fahr review` printed. Each start has a new one."
        return None
