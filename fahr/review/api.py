"""The page's files, and the requests that it makes. A request names things by id, never by path."""

import mimetypes
from importlib.resources import files
from typing import Any, TypeVar

import msgspec
from flask import Blueprint, Flask, Response, current_app, request
from werkzeug.exceptions import HTTPException

from fahr.errors import FahrError, ImageError
from fahr.files.work_folder import StorageError
from fahr.review import line_edits, lines, pages, pictures
from fahr.review.guards import LARGEST_REQUEST
from fahr.review.lines import StoredLine
from fahr.review.requests import Draw, Export, Join, Save, Typed, WordInLine
from fahr.review.session import Session

T = TypeVar("T")

LONGEST_QUEUE = 200  # lines in one answer
ID = "int(max=9007199254740991)"
FONTS = files("fontpkg_ibm_plex_sans_arabic") / "files"

routes = Blueprint("review", __name__)


def make_app(session: Session) -> Flask:
    mimetypes.add_type("text/javascript", ".js")  # Windows may call it plain text
    app = Flask(__name__)
    app.config.update(MAX_CONTENT_LENGTH=LARGEST_REQUEST, SESSION=session)
    app.register_blueprint(routes)
    return app


@routes.get("/")
def index() -> Response:
    return current_app.send_static_file("index.html")


@routes.get("/font/<any(Regular, SemiBold):weight>")
def font(weight: str) -> Response:
    return _lasting((FONTS / f"IBMPlexSansArabic-{weight}.ttf").read_bytes(), "font/ttf")


@routes.get("/api/start")
def start() -> Any:
    session = _session()
    return {
        "id": session.folder.get("id"),
        "folder": pages.title_of(bytes(session.folder.path)),
        "place": session.folder.get("place"),
        "formats": session.options.formats,
        "form": session.fields and session.fields.rules(),
    }


@routes.get("/api/state")
def state() -> Any:
    return _session().state()


@routes.get("/api/pages")
def overview() -> Any:
    return pages.overview(_session().folder)


@routes.get(f"/api/pages/<{ID}:number>")
def page(number: int) -> Any:
    session = _session()
    session.look_at(number)
    if not (page := pages.at(session.folder, number)):
        return {"page": None, "lines": []}
    present = (line for line in lines.of_page(session.folder, page.id) if line.status != "removed")
    return {"page": _page(page), "lines": list(map(_line, present))}


@routes.get("/api/queue")
def queue() -> Any:
    session, count = _session(), min(max(request.args.get("count", 20, int), 1), LONGEST_QUEUE)
    found = lines.least_sure(session.folder, count, session.doubtful_below)
    own = [pages.get(session.folder, id) for id in {line.page for line in found}]
    return {"pages": list(map(_page, own)), "lines": list(map(_line, found))}


@routes.get("/api/lines")
def some_lines() -> Any:
    ids = [id for id in request.args.getlist("id", int)[:LONGEST_QUEUE] if 0 <= id < 2**53]
    return list(map(_line, lines.among(_session().folder, ids)))


@routes.post("/api/save")
def save() -> Any:
    folder, body = _session().folder, _body(Save)
    with folder.transaction():  # one wait for the disk
        known = {line.id for line in lines.among(folder, [edit.id for edit in body.edits])}
        results = lines.save(folder, [x for x in body.edits if x.id in known]) if known else []
        if body.place:
            folder.set("place", msgspec.to_builtins(body.place))
    return {
        "saved": [_line(line) for line, taken in results if taken],
        "refused": [_line(line) for line, taken in results if not taken],
        "gone": [edit.id for edit in body.edits if edit.id not in known],
    }


@routes.post("/api/join")
def join() -> Any:
    return list(map(_line, line_edits.join(_session().folder, _body(Join).lines)))


@routes.post("/api/draw")
def draw() -> Any:
    session, body = _session(), _body(Draw)
    return _line(session.draw(pages.get(session.folder, body.page), body.outline))


@routes.post("/api/readings")
def other_readings() -> Any:
    session, body = _session(), _body(WordInLine)
    text, span = (
        body.before + body.word + body.after,
        range(len(body.before), len(body.before + body.word)),
    )
    return session.other_readings(lines.get(session.folder, body.line), text, span)


@routes.post("/api/entries")
def entries() -> Any:
    fields, body = _session().fields, _body(Typed)
    return fields.entries(body.field, body.text) if fields else []


@routes.post("/api/<any(learn, stop, retry, warm, export):action>")
def act(action: str) -> Any:
    session = _session()
    actions = {
        "learn": session.learner.start,
        "stop": session.learner.stop,
        "retry": session.retry,
        "warm": session.warm_up,
        "export": lambda: session.exporter.start(_body(Export).format),
    }
    actions[action]()
    return session.state()


@routes.get(f"/pictures/pages/<{ID}:id>")
def page_picture(id: int) -> Response:
    page = pages.get(_session().folder, id)
    return _lasting(pictures.page_picture(page.image or page.source, id), "image/jpeg")


@routes.get(f"/pictures/lines/<{ID}:id>")
def line_picture(id: int) -> Response:
    """If its scan is gone or has changed, the stored ink stands in."""
    folder = _session().folder
    if jpeg := lines.picture(folder, id):
        return Response(jpeg, mimetype="image/jpeg")
    line = lines.get(folder, id)
    page = pages.get(folder, line.page)
    try:
        if page.changed or not (page.image and page.tree):
            raise ImageError("the scan has changed")
        arguments = page.tree.size, line.reading, line.frame.angle
        return _lasting(pictures.line_picture(page.image, page.id, *arguments), "image/jpeg")
    except ImageError:
        if not (png := lines.ink(folder, id)):
            raise
        return Response(png, mimetype="image/png")


@routes.app_errorhandler(FahrError)
def bad_request(error: FahrError) -> Any:
    return {"error": str(error)}, 503 if isinstance(error, StorageError) else 400


@routes.app_errorhandler(HTTPException)
def refused(error: HTTPException) -> Any:
    if (error.code or 500) < 400:  # a redirection
        return error
    return {"error": error.description}, error.code


@routes.after_app_request
def never_stale(response: Response) -> Response:
    response.headers.setdefault("Cache-Control", "no-store")
    return response


def _session() -> Session:
    return current_app.config["SESSION"]


def _body(kind: type[T]) -> T:
    try:
        return msgspec.json.decode(request.get_data(), type=kind)
    except (msgspec.MsgspecError, UnicodeError, RecursionError) as error:
        raise FahrError(f"bad request: {error}") from error


def _lasting(data: bytes, kind: str) -> Response:
    return Response(data, mimetype=kind, headers={"Cache-Control": "private, max-age=86400"})


def _page(page: pages.StoredPage) -> dict[str, Any]:
    shown = {"id": page.id, "number": page.number, "name": page.title, "error": page.error}
    if not (tree := page.tree):
        return shown
    found = {"size": tree.size, "rotation": tree.rotation, "warnings": tree.doubts}
    return shown | found | {"changed": page.changed}


def _line(line: StoredLine) -> dict[str, Any]:
    session, frame = _session(), pictures.frame_of(line.reading, line.frame.angle)
    return {
        **{key: getattr(line, key) for key in ("id", "page", "status", "text", "revision")},
        "order": (line.region, line.position),
        "confidence": line.confidence,
        "field": line.field,
        "doubtful": line.confidence < session.doubtful_below,
        "fault": session.fields and session.fields.fault(line.field, line.text),
        "outline": frame.outline.round().tolist(),
        "size": frame.size.tolist(),
        "words": msgspec.to_builtins(line.reading.words),
    }
