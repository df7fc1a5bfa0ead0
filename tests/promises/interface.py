"""The public interface as a flat list of names, read from the running product.

`python -m tests.promises.interface` adds today's names to the record. Run it at a release; it never removes one.
"""

import inspect
import tempfile
from pathlib import Path

import dash
from typer.main import get_command

import prognostics
from prognostics.api.fleet import FittedFleet
from prognostics.api.lives import FittedLives
from prognostics.cli.main import command

RECORD = Path(__file__).with_name("interface.txt")


def python_names():
    offered = {name: getattr(prognostics, name) for name in prognostics.__all__}
    for returned in (FittedFleet, FittedLives):
        public = {name: member for name, member in vars(returned).items() if not name.startswith("_")}
        offered |= {f"{returned.__name__}.{name}": member for name, member in public.items()}
    for name, function in offered.items():
        yield f"python {name}"
        if inspect.isfunction(function):
            for place, keyword in enumerate(inspect.signature(function).parameters.values()):
                if keyword.kind is not keyword.VAR_KEYWORD:
                    yield f"python {name} keyword {keyword.name}"
                if keyword.kind is keyword.POSITIONAL_OR_KEYWORD:
                    yield f"python {name} argument {place} is {keyword.name}"
                if keyword.default is not keyword.empty:
                    yield f"python {name} optional {keyword.name}"


def command_names():
    group = get_command(command)
    context = group.context_class(group)
    for name in group.list_commands(context):
        yield f"command {name}"
        for parameter in group.resolve_command(context, [name])[1].params:
            for flag in [*parameter.opts, *parameter.secondary_opts]:
                if flag.startswith("--"):
                    yield f"command {name} {flag}"
                    yield from (f"command {name} {flag} {choice}" for choice in choices_of(parameter))


def choices_of(parameter):
    if "|" in (parameter.metavar or ""):
        return parameter.metavar.split("|")
    return next((part.choices for part in vars(parameter).values() if hasattr(part, "choices")), None) or ()


def route_names(server):
    client = server.test_client()
    yield from (f"page {page['path']}" for page in dash.page_registry.values() if "404" not in page["path"])
    fleets = client.get("/api/fleets").json
    yield from (f"json /api/fleets {key}" for key in fleets[0])
    dated = next(fleet["id"] for fleet in fleets if fleet["name"] == "Four kinds of leak")
    yield from (f"json /api/fleets/ID/forecasts {key}" for key in client.get(f"/api/fleets/{dated}/forecasts").json[0])
    yield from (f"json /api/fleets/ID/jobs {key}" for key in client.get(f"/api/fleets/{dated}/jobs").json[0])
    for route, methods in client.get("/api/openapi.json").json["paths"].items():
        yield from (f"route {method} {route}" for method in methods)
    yield from (f"json /health {key}" for key in client.get("/health").json)
    yield from (f"json bad request {key}" for key in client.get("/api/fleets/0/forecasts").json)


def offered(server):
    return {*python_names(), *command_names(), *route_names(server)}


def recorded():
    return set(RECORD.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    from app import build_app

    with tempfile.TemporaryDirectory() as folder:
        names = offered(build_app(Path(folder)).server) | recorded()
    RECORD.write_text("".join(f"{name}\n" for name in sorted(names)), encoding="utf-8")
