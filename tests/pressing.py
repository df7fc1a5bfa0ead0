"""The dashboard's buttons and pages with no browser."""

import dash


def press(client, action, address, name="", boxes=(), **more):
    """`boxes` maps an id to its value, or a kind of box to its members' values."""
    pairs = []
    for key, value in dict(boxes).items():
        is_kind = isinstance(value, dict) and key not in ("draft", "data-upload", "data-answers")
        pairs += [[{"kind": key, "name": own}, each] for own, each in value.items()] if is_kind else [[key, value]]
    body = {"address": address, "name": str(name), "boxes": pairs, **more}
    answer = client.post(f"/_wearline/act/{action}", json=body)
    assert answer.status_code == 200, action
    return answer.json


def drawn(server, path, **query):
    """The page's components, once it has nothing left to wait for."""
    layout = next(page["layout"] for page in dash.page_registry.values() if page["path"] == path)
    while True:
        with server.test_request_context():
            parts = list(layout(**query)._traverse())
        if not any(getattr(part, "id", None) == "wait" for part in parts):
            return parts


def text_of(parts):
    children = (part if isinstance(part, str) else getattr(part, "children", None) for part in parts)
    return " ".join(each for each in children if isinstance(each, str))
