"""The one way to act. assets/forms.js sends a button's boxes here, and shows the answer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from flask import Blueprint, Response, abort, jsonify, request
from pydantic import BaseModel, ValidationError

from components.common.errors import in_page_words
from components.common.widgets import Id
from pages._shared.context import stored_at, workspace
from prognostics.core.cache import Cache
from prognostics.core.errors import InputError
from prognostics.workspace.db.stored_fleet import StoredFleet

routes = Blueprint("actions", __name__)


class Press(BaseModel):
    """A press of an `action_button`, with what the page held at that moment."""

    address: dict[str, Any]
    name: str = ""  # of the one among many like buttons
    boxes: list[tuple[Id, Any]] = []
    revision: int | None = None
    token: str = ""  # the same again when the answer to a press was lost
    sure: bool = False

    def value(self, id: Id) -> Any:
        return next((value for box, value in self.boxes if box == id), None)

    def text(self, id: Id) -> str:
        return str(self.value(id) or "").strip()

    def every(self, kind: str) -> dict[str, Any]:
        """The boxes of a kind, by name."""
        return {str(box["name"]): value for box, value in self.boxes if isinstance(box, dict) and box["kind"] == kind}

    def texts(self, kind: str) -> dict[str, str]:
        return {name: str(value or "").strip() for name, value in self.every(kind).items()}

    def fleet_as_seen(self) -> StoredFleet:
        """With the page's revision, so that a save cannot overwrite a colleague's."""
        return replace(stored_at(self.address), revision=-1 if self.revision is None else self.revision)

    def ask_first(self, question: str) -> None:
        """Returns once the user has agreed. The action then starts again, so it must have changed nothing yet."""
        workspace().require_editor()
        if not self.sure:
            raise _UnsureError(question)


class Done(NamedTuple):
    """What happened, and where the page goes from here."""

    text: str
    go_to: str = ""
    tone: Literal["done", "warning"] = "done"
    redraws: bool = True
    revision: int | None = None  # for a page that stays


Action = Callable[[Press], str | Done]


class _UnsureError(Exception):
    """The user must first answer this question."""


@dataclass(frozen=True)
class _Registered:
    """An action, and the labels of its form's fields that stand for the command's flags."""

    run: Action
    labels: Mapping[str, str] | None


ACTIONS: dict[str, _Registered] = {}
_DONE = Cache(256)  # by press


def action(name: str, labels: Mapping[str, str] | None = None) -> Callable[[Action], Action]:
    """For the buttons with this id, or of this kind. It returns its message, or raises InputError."""
    return lambda run: ACTIONS.setdefault(name, _Registered(run, labels)).run


@routes.post("/_wearline/act/<name>")
def act(name: str) -> Response:
    registered = ACTIONS.get(name) or abort(404)
    try:
        press = Press.model_validate(request.get_json())
    except ValidationError:
        abort(400)
    try:
        key = workspace().user, name, press.model_dump_json(exclude={"sure", "revision"})
        done = _DONE.get(key, lambda: registered.run(press)) if press.token else registered.run(press)
    except InputError as error:
        return jsonify(text=in_page_words(error, registered.labels), tone="error")
    except _UnsureError as question:
        return jsonify(question=str(question))
    return jsonify(done=True, **(done if isinstance(done, Done) else Done(done))._asdict())
