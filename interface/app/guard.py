"""What every request must pass: the right host, the secret, and for a change the right origin."""

import secrets
from dataclasses import dataclass
from urllib.parse import urlencode, urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

SECRET = "secret"
"""The parameter of the printed link."""
_SAFE_METHODS = ("GET", "HEAD")
_HEADERS = {
    # Vega compiles its expressions with `Function`, and sets its own styles.
    "Content-Security-Policy": "default-src 'none'; script-src 'self' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; connect-src 'self'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


@dataclass(frozen=True)
class Access:
    port: int
    secret: str
    public_url: str | None = None
    user_header: str | None = None

    @property
    def cookie(self) -> str:
        """Browsers share cookies between the ports of a host, so two apps must name theirs differently."""
        return f"soillab_{self.port}"

    @property
    def origins(self) -> list[str]:
        """The one for the printed link comes first."""
        own = [f"http://127.0.0.1:{self.port}", f"http://localhost:{self.port}"]
        return [self.public_url.rstrip("/").lower(), *own] if self.public_url else own

    @property
    def link(self) -> str:
        return f"{self.origins[0]}/?{urlencode({SECRET: self.secret})}"

    def is_secret(self, text: str) -> bool:
        return secrets.compare_digest(text.encode(), self.secret.encode())


def own_address(path: str, query: str) -> str:
    """An address on this site. With two leading slashes, a browser would take the path for another host."""
    return f"/{path.lstrip('/')}?{query}".removesuffix("?")


def _refusal(reason: str) -> Response:
    return PlainTextResponse(reason, 403)


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self.app, self.access = app, access

    def _admit(self, request: Request) -> Response:
        """The link's secret becomes a cookie, and leaves the address bar."""
        rest = request.url.remove_query_params(SECRET)
        response = RedirectResponse(own_address(rest.path, rest.query), 303)
        is_public = request.headers["host"].lower() == urlsplit(self.access.origins[0]).netloc
        is_secure = is_public and self.access.origins[0].startswith("https:")
        response.set_cookie(self.access.cookie, self.access.secret, httponly=True, samesite="lax", secure=is_secure)
        return response

    def _answer(self, request: Request) -> Response | None:
        """The answer to a request that does not go on to a page."""
        access, headers = self.access, request.headers
        if headers.get("host", "").lower() not in (urlsplit(origin).netloc for origin in access.origins):
            return _refusal("soillab does not serve this host name. Behind a proxy, start it with --public-url.")
        is_change = request.method not in _SAFE_METHODS
        if (is_change or "origin" in headers) and headers.get("origin", "").lower() not in access.origins:
            return _refusal("The request did not come from a page of soillab.")
        if not is_change and access.is_secret(request.query_params.get(SECRET, "")):
            return self._admit(request)
        if not access.is_secret(request.cookies.get(access.cookie, "")):
            return _refusal("Open the link that `soillab app` printed. Each start has a new one.")
        if access.user_header and not headers.get(access.user_header, "").strip():
            return _refusal(f"The proxy did not name a signed-in user in the header {access.user_header}.")
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await (self._answer(Request(scope)) or self.app)(scope, receive, with_headers)
