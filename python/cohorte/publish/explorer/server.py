"""The explorer's web application. It answers only the user's own machine, and only its own page."""

import socket
from collections.abc import Awaitable, Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import uvicorn
from pydantic import ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware, RequestResponseEndpoint
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from cohorte.base.errors import CohorteError
from cohorte.publish.explorer.answers import Answers
from cohorte.publish.explorer.latest_build import LatestBuild
from cohorte.publish.explorer.requests import Backwards, Level, Place, Question, Scenario, WhatIf
from cohorte.publish.site.boundaries import map_data
from cohorte.publish.site.page import page
from cohorte.results.database import Results

LOOPBACK = "127.0.0.1"
MOST_BYTES = 16_384
SCRIPTS = [
    Path(__file__).with_name(name) for name in ("controls.js", "question.js", "reload.js", "explorer.js")
]
HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff", "X-Frame-Options": "DENY"}


def _refusal(status: int, message: str) -> Response:
    return JSONResponse({"error": message}, status)


class _Site(NamedTuple):
    answers: Answers
    html: str


def make_app(database: Path, port: int, language: str = "en", boundaries: Sequence[Path] = ()) -> Starlette:
    def prepare(results: Results, build: str) -> _Site:
        answers = Answers(results)
        data = answers.overview | map_data(answers.overview["places"], boundaries) | {"build": build}
        return _Site(answers, "".join(page(results, data, language, SCRIPTS)))

    latest = LatestBuild(database, prepare)

    def home(_: Request) -> Response:
        try:
            with latest.opened() as site:
                return HTMLResponse(site.html)
        except CohorteError as error:
            return PlainTextResponse(str(error), 503)

    async def guard(request: Request, call_next: RequestResponseEndpoint) -> Response:
        host = request.headers.get("host")
        if (
            host not in (f"{LOOPBACK}:{port}", f"localhost:{port}")
            or request.headers.get("origin", f"http://{host}") != f"http://{host}"
        ):
            return _refusal(403, "The explorer answers only its own page, on this machine.")
        response = await call_next(request)
        response.headers.update(HEADERS)
        return response

    def endpoint(
        answer: Callable[[Answers, Any], dict], kind: type[Question]
    ) -> Callable[[Request], Awaitable[Response]]:
        def locked(question: Question) -> dict:
            with latest.opened() as site:
                return answer(site.answers, question)

        async def respond(request: Request) -> Response:
            body = b""
            async for chunk in request.stream():
                if len(body := body + chunk) > MOST_BYTES:
                    return _refusal(413, "The request is too large.")
            try:
                return JSONResponse(await run_in_threadpool(locked, kind.model_validate_json(body)))
            except ValidationError as error:
                first = error.errors()[0]
                return _refusal(400, f"{'.'.join(map(str, first['loc']))}: {first['msg']}.")
            except CohorteError as error:
                return _refusal(422, str(error))

        return respond

    routes = [
        Route("/", home),
        Route("/build", lambda _: JSONResponse({"build": latest.name()})),
        Route("/place", endpoint(Answers.place, Place), methods=["POST"]),
        Route("/what_if", endpoint(Answers.what_if, WhatIf), methods=["POST"]),
        Route("/ends", endpoint(Answers.ends, Level), methods=["POST"]),
        Route("/solve", endpoint(Answers.solve, Backwards), methods=["POST"]),
        Route("/scenario", endpoint(Answers.scenario_rows, Scenario), methods=["POST"]),
    ]
    return Starlette(routes=routes, middleware=[Middleware(BaseHTTPMiddleware, dispatch=guard)])


def listen(port: int) -> socket.socket:
    """Port 0 takes any that is free."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise CohorteError(
            f"Port {port} cannot be used: {error.strerror}. Choose another with --port."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(app: Starlette, listener: socket.socket) -> None:
    uvicorn.Server(uvicorn.Config(app, log_level="warning", limit_concurrency=32, lifespan="off")).run(
        [listener]
    )
