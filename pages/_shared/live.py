"""The route that answers sliders and the poller. A Dash callback would cost a third of each frame in bookkeeping."""

from collections.abc import Callable
from typing import Any

from flask import Blueprint, Response, abort, request
from plotly.io.json import to_json_plotly

Question = dict[str, Any]  # what assets/gate.js sends: the page's address, whether the hand is `moving`, and the values
Answering = Callable[[Question], dict[str, Any]]

routes = Blueprint("live", __name__)
_BY_NAME: dict[str, Answering] = {}


def answers(name: str) -> Callable[[Answering], Answering]:
    """For a function that stores nothing, since viewers may call it too."""
    return lambda answering: _BY_NAME.setdefault(name, answering)


@routes.post("/_wearline/live/<name>")
def answer(name: str) -> Response:
    answering, question = _BY_NAME.get(name) or abort(404), request.get_json()
    if not isinstance(question, dict) or not question.keys() >= {"address", "moving"}:
        abort(400)
    return Response(to_json_plotly(answering(question)), mimetype="application/json")
