"""The route that uploads stream to. It keeps a file only until it is imported or swept away."""

from flask import Blueprint, request

from pages._context import workspace
from prognostics.errors import InputError

routes = Blueprint("upload", __name__)


# PUT, because a browser will not send one from another site's page unless the server agrees.
@routes.put("/_wearline/upload")
def receive() -> dict[str, str]:
    name = request.args.get("name", "upload.csv")[-200:]
    try:
        return {"name": name, "token": workspace().files.receive(request.stream, name)}
    except InputError as error:
        return {"name": name, "error": str(error)}
    except OSError as error:
        return {"name": name, "error": f"{name} could not be stored: {error.strerror}. Free some space and try again."}
