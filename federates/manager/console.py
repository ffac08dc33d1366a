"""The manager's web page, and the few routes behind it."""

import json
import re
import secrets
import socket
import threading
from collections.abc import Awaitable, Callable
from dataclasses import replace
from pathlib import Path
from types import TracebackType
from typing import Any
from urllib.parse import quote

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from federates.kit import flow, spec
from federates.manager.manager import Manager
from federates.manager.view import view_of
from rti.client.remote import Dial
from rti.network.addresses import Address
from rti.protocol import errors
from userfiles.errors import InputError

_PAGE = Path(__file__).with_name("page")
_SCRIPTS = ("times.js", "graph.js", "shared.js", "adapters.js", "console.js")
_MOST_BODY_BYTES = 10_000
_ADDRESS_AS_HOST = re.compile(r"(localhost|[0-9]{1,3}(\.[0-9]{1,3}){3}|\[[0-9a-f:]+\])(:[0-9]+)?")
_LOOPBACK_AS_HOST = re.compile(r"(localhost|127(\.[0-9]{1,3}){3}|\[::1\])(:[0-9]+)?")

Handler = Callable[[Request], Awaitable[Response]]


class Console:
    """Serves from a thread of its own, inside a `with` block."""

    def __init__(self, dial: Dial, address: Address, federation: str | None = None, token: str | None = None) -> None:
        # The page asks again and again, and should say soon that no RTI is there.
        self._dial = replace(dial, wait=2, silence=5)
        self._federation = federation
        self._token = token or secrets.token_urlsafe(24)
        self._manager: Manager | None = None
        self._lock = threading.Lock()
        # A name could be pointed at us by a stranger's web page. An address cannot.
        self._hosts = _LOOPBACK_AS_HOST if address.is_loopback else _ADDRESS_AS_HOST
        try:
            self._socket = socket.create_server(address, family=socket.AF_INET6 if address.is_ipv6 else socket.AF_INET)
        except OSError as error:
            cause = str(error.strerror).partition(" (")[0].lower()
            raise InputError(
                f"The console cannot listen on {address.host}:{address.port}: {cause}. Choose another port."
            ) from None
        shown = Address("127.0.0.1" if address.host == "0.0.0.0" else address.host, self._socket.getsockname()[1])
        self.url = f"{str(shown).replace('tcp:', 'http:')}/?token={quote(self._token)}"
        routes = [
            Route("/", self._guarded(self._page)),
            Route("/api/state", self._guarded(self._state)),
            Route("/api/act", self._guarded(self._act), methods=["POST"]),
        ]
        config = uvicorn.Config(
            Starlette(routes=routes), log_config=None, access_log=False, lifespan="off", ws="none", server_header=False
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._server.run, args=([self._socket],), daemon=True)

    def __enter__(self) -> "Console":
        self._thread.start()
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._server.should_exit = self._server.force_exit = True
        self._thread.join(1)
        self._socket.close()
        if self._manager and self._lock.acquire(timeout=0.5):
            self._manager.close()

    def _guarded(self, handler: Handler) -> Handler:
        async def guarded(request: Request) -> Response:
            host, origin = request.headers.get("host", "").lower(), request.headers.get("origin")
            given = request.headers.get("authorization", "").removeprefix("Bearer ")
            given = request.query_params.get("token", given) if request.url.path == "/" else given
            response: Response
            if not self._hosts.fullmatch(host):
                response = PlainTextResponse("Open the console by the address that it printed, not by a name.", 403)
            elif origin not in (None, f"http://{host}"):
                response = PlainTextResponse("The console takes no requests from other pages.", 403)
            elif not secrets.compare_digest(given.encode(), self._token.encode()):
                response = PlainTextResponse(
                    "The token is missing or wrong. Open the whole address that was printed.", 401
                )
            else:
                response = await handler(request)
            response.headers.update(
                {"Cache-Control": "no-store", "Referrer-Policy": "same-origin", "X-Content-Type-Options": "nosniff"}
            )
            return response

        return guarded

    async def _page(self, _: Request) -> Response:
        nonce = secrets.token_urlsafe(16)
        parts = {
            "nonce": nonce,
            "style": flow.style() + (_PAGE / "console.css").read_text("utf-8"),
            "script": flow.script() + "".join((_PAGE / name).read_text("utf-8") for name in _SCRIPTS),
        }
        page = re.sub(r"{{(\w+)}}", lambda match: parts[match[1]], (_PAGE / "console.html").read_text("utf-8"))
        policy = (
            f"default-src 'none'; script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; connect-src 'self'; "
            "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
        )
        return HTMLResponse(page, headers={"Content-Security-Policy": policy})

    async def _state(self, _: Request) -> Response:
        return await run_in_threadpool(self._ask, lambda manager: None)

    async def _act(self, request: Request) -> Response:
        body = b""
        async for chunk in request.stream():
            body += chunk
            if len(body) > _MOST_BODY_BYTES:
                return JSONResponse({"problem": "The request is too large."}, 413)
        try:
            order = json.loads(body)
            action, value = str(order["action"]), str(order.get("value") or "").strip()
        except (ValueError, TypeError, KeyError, RecursionError):
            return JSONResponse({"problem": 'Send JSON with an "action", and a "value" if it takes one.'}, 400)
        return await run_in_threadpool(self._ask, lambda manager: _carry_out(manager, action, value))

    def _ask(self, act: Callable[[Manager], Any]) -> Response:
        """Do something as the manager, and answer with how things then stand."""
        with self._lock:
            try:
                self._manager = self._manager or Manager(self._dial, self._federation)
                act(self._manager)
                return JSONResponse(view_of(self._manager._ask("inspect")))
            except (errors.ConnectionFailed, errors.ProtocolError, errors.NotAuthorized) as error:
                if self._manager:
                    self._manager.close()
                self._manager = None
                return JSONResponse({"problem": str(error)}, 502)
            except (errors.RtiError, ValueError) as error:
                return JSONResponse({"problem": str(error)}, 400)


def _carry_out(manager: Manager, action: str, value: str) -> None:
    if action in ("join", "resign"):
        manager._order(value, action)
    elif action in ("start", "resume", "stop", "pause", "step", "pace"):
        unit = manager.status().time_unit
        if unit is None and spec.has_unit(value) and value:
            raise ValueError("This federation has named no time unit. Give a plain number.")
        takes_time = value and action in ("pause", "step", "pace")
        manager._act(action, spec.duration(value, unit or "second") if takes_time else None)
    else:
        raise ValueError(f'"{action[:40]}" is not an action.')
