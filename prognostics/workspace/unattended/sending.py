"""One try at sending a message through Apprise: to each recipient by itself, and in parts that fit the service."""

import logging
import re
from collections.abc import Collection, Iterator
from copy import copy
from typing import Any, NamedTuple

from prognostics.core.errors import InputError
from prognostics.core.hashing import fingerprint

_PATIENCE = 30.0  # seconds for a service's answer, unless the address says otherwise
_MARKS = re.compile(r"([\\`*_\[\]<>~])")
NO_ANSWER = "it took the message, but gave no answer in time"
_NO_REASON = "it did not take the message"
_REASONS = {
    r"\((\d{3}), b['\"]": "the mail server refused it with code {}",
    r"error=(\d{3})|[Ss]tatus[ _]code\D{0,3}(\d{3})": "it answered with HTTP {}",
    r"Read timed out": NO_ANSWER,
    r"timed out": "it could not be reached in time",
    r"Connection refused": "the connection was refused",
    r"resolve|Name or service not known|getaddrinfo": "its host was not found",
    r"CERTIFICATE_VERIFY_FAILED": "its certificate is not trusted",
}


class Message(NamedTuple):
    """Plain text. A link has a line to itself."""

    title: str
    body: str


class Attempt(NamedTuple):
    """What one try came to."""

    delivered: list[str]  # a key for each part that a recipient now has
    faults: list[str]
    is_down: bool  # nobody got anything, and no answer came


def service_at(address: str) -> Any:
    import apprise  # it takes a second to load its services

    log = logging.getLogger("apprise")
    log.propagate = False
    log.setLevel(logging.DEBUG)  # only there does it say why a connection failed
    log.addFilter(_keep_only_the_reason)
    # With no pictures, which a mail reader would fetch from Apprise's own site.
    asset = apprise.AppriseAsset(
        app_id="Wearline", app_desc="Wearline", app_url="", image_url_mask="", image_url_logo="", async_mode=False
    )
    notifier = apprise.Apprise(asset=asset)
    if not notifier.add(address) or len(notifier) != 1:
        raise InputError(
            "That is not one address that Apprise knows. Write it as mailtos://…, slack://…, workflows://… or jsons://…."
        )
    service = notifier[0]
    if "rto=" not in address:
        service.socket_read_timeout = _PATIENCE
    return service


def attempt(address: str, message: Message, delivered: Collection[str] = ()) -> Attempt:
    """Of the parts that are not yet `delivered`. One that got no answer counts as delivered at its second try."""
    import apprise

    service, done, faults, reached = service_at(address), list(delivered), [], False
    form = "markdown" if service.resolve_format("text") == "markdown" else "text"
    for label, own in _for_each_recipient(service):
        for place, part in enumerate(_parts(message, service, form)):
            if (key := f"{fingerprint(label)[:12]} {place}") in done:
                continue
            result = apprise.Apprise(own).notify(part.body, part.title, body_format=form, log_level=logging.DEBUG)
            reason = "" if result else next((entry.message for entry in result.logs()), _NO_REASON)
            reached |= not reason or bool(re.search(r"\d{3}", reason))
            if reason == NO_ANSWER and f"{key}?" not in done:
                done.append(f"{key}?")
            elif reason in ("", NO_ANSWER):
                done.append(key)
                continue
            faults.append(f"{label if '@' in label else service.service_name}: {reason}.")
            break
    return Attempt(done, faults, bool(faults) and not reached)


def _for_each_recipient(service: Any) -> Iterator[tuple[str, Any]]:
    """A copy of the service for each, with a label. A copy of an e-mail becomes a mail of its own."""
    targets = getattr(service, "targets", None)
    copied = (
        sorted({*getattr(service, "cc", ()), *getattr(service, "bcc", ())}) if service.service_name == "E-Mail" else []
    )
    if not isinstance(targets, list) or not targets:
        yield "", service
        return
    for target in [*targets, *((False, each) for each in copied)]:
        own = copy(service)
        own.targets = [target]
        if copied:
            own.cc, own.bcc = set(), set()
        yield str(target[1] if service.service_name == "E-Mail" else fingerprint(repr(target))), own


def _parts(message: Message, service: Any, form: str) -> list[Message]:
    """Cut between paragraphs, or else between lines, so that links stay whole."""
    title, body = (_as_markdown(text) if form == "markdown" else text for text in message)
    is_title_inside = service.title_maxlen <= 0 or service.overflow_amalgamate_title
    longest = service.body_maxlen // 3 if is_title_inside else service.title_maxlen - len(" (99 of 99)")
    title = title if len(title) <= longest else title[: longest - 1] + "…"
    room = service.body_maxlen - (len(title) + len(" (99 of 99)\r\n") if is_title_inside else 0)
    if service.resolve_format(form) == "html":  # where a space becomes &nbsp;
        room //= 2
    pieces = [piece for paragraph in body.split("\n\n") for piece in _fitting(paragraph, max(room, 20))]
    bodies = pieces[:1]
    for piece in pieces[1:]:
        bodies[-1:] = [f"{bodies[-1]}\n\n{piece}"] if len(bodies[-1]) + 2 + len(piece) <= room else [bodies[-1], piece]
    if len(bodies) == 1:
        return [Message(title, bodies[0])]
    return [Message(f"{title} ({place} of {len(bodies)})", own) for place, own in enumerate(bodies, start=1)]


def _fitting(paragraph: str, room: int) -> list[str]:
    if len(paragraph) <= room:
        return [paragraph]
    return [line[start : start + room] for line in paragraph.splitlines() for start in range(0, len(line), room)]


def _as_markdown(text: str) -> str:
    """Users' text stays text, and a line that is only a link becomes one."""

    def line_of(line: str) -> str:
        return (
            f"[Open in Wearline]({line})" if re.fullmatch(r"https?://[^\s()<>]+", line) else _MARKS.sub(r"\\\1", line)
        )

    return "\n".join(map(line_of, text.split("\n")))


def _keep_only_the_reason(record: logging.LogRecord) -> bool:
    """Apprise's log quotes the address, and the message, which may itself tell of a time-out."""
    said = record.getMessage()
    is_of_a_fault = record.levelno >= logging.WARNING or "Exception:" in said[:30]
    for pattern, words in _REASONS.items() if is_of_a_fault else ():
        if found := re.search(pattern, said):
            record.msg, record.args = words.format(*filter(None, found.groups())), ()
            return True
    return False
