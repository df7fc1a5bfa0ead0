"""Files in and out: the route that uploads stream to, and the templates."""

from flask import Blueprint, Response, abort, request

from pages._shared.context import workspace
from prognostics.core.errors import InputError

routes = Blueprint("upload", __name__)

_TEMPLATES = {
    "readings": """asset,time,value
pump-1,2025-03-03,88.2
pump-1,2025-03-10,86.9
pump-1,2025-03-17,85.1
pump-2,2025-03-03,71.4
pump-2,2025-03-10,68.0
pump-2,2025-03-17,64.3
""",
    "events": """asset,time,kind,note
pump-1,2025-01-06,installed,
pump-2,2025-03-12,inspection,Seal is damp
""",
    "assets": """asset,site,type,limit
pump-1,North,A,40
pump-2,South,B,35
""",
}


@routes.get("/_wearline/template/<name>.csv")
def template(name: str) -> Response:
    return Response(_TEMPLATES.get(name) or abort(404), mimetype="text/csv")


# PUT, because a browser will not send one from another site's page unless the server agrees.
@routes.put("/_wearline/upload")
def receive() -> dict[str, str]:
    name = request.args.get("name", "upload.csv")[-200:]
    if not workspace().may_edit:
        abort(403)
    try:
        return {"name": name, "token": workspace().files.receive(request.stream, name)}
    except InputError as error:
        return {"name": name, "error": str(error)}
    except OSError as error:
        return {"name": name, "error": f"{name} could not be stored: {error.strerror}. Free some space and try again."}
