"""Running a downloader, and saying why it failed."""

import re
import subprocess
from collections.abc import Sequence

from orchestrator.errors import EngineError
from orchestrator.runtime.process import dies_with_parent

_TIME_LIMIT = 1800  # seconds: the largest download, over a slow line
_LONGEST_QUOTE = 400  # characters
_LOGIN = re.compile(r"(?<=://)[^/\s]+@|(?<=/t/)[^/\s]+")  # a user and password, or a conda token
_URL = re.compile(r"\b(?:https?|file)://\S+")
# What pip, rattler and urllib call each cause. The first that matches counts.
_CAUSES = {
    r"No space left|not enough space": "the disk is full",
    r"\b407\b|ProxyError|tunnel": "the proxy did not let it through",
    r"\b(401|403)\b": "the server refused it (HTTP {0}), and may want a login",
    r"\b(429|50[0234]) [A-Z]|Error (429|50[0234])|too many (429|50[0234])": "the server is failing (HTTP {0})",
    r"SSL|TLS|certificate|corrupt message|handshake": (
        "the TLS connection failed. Behind a proxy that inspects traffic, name its certificate in $SSL_CERT_FILE"
    ),
    r"dns error|name resolution|Name or service|getaddrinfo|nodename": "there is no route to the server, by that name",
    r"Connection refused|actively refused|unreachable|No route|tcp connect|NewConnectionError": (
        "there is no route to the server"
    ),
    r"timed out": "the server did not answer in time",
    r"\b404\b|No matching distribution|No candidates|could not find subdir": "the server does not have it",
}


class NotDownloaded(EngineError):
    """The source could not be reached, or would not deliver."""


def damaged(what: str) -> EngineError:
    return EngineError(f"The download of {what} is damaged: its hash is wrong. Try again.")


def run_downloader(command: Sequence[str], what: str) -> tuple[int, str]:
    """Its exit status, and all that it printed."""
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=_TIME_LIMIT,
            preexec_fn=dies_with_parent(),
        )
    except subprocess.TimeoutExpired:
        raise not_downloaded(what, f"timed out after {_TIME_LIMIT} s") from None
    return done.returncode, done.stdout.decode(errors="replace")


def not_downloaded(what: str, said: str) -> NotDownloaded:
    """The cause in plain words, and then the downloader's own."""
    said = _LOGIN.sub("***", " ".join(said.split()))
    quote = said[:_LONGEST_QUOTE].rstrip(".") or "no reason was given"
    without_addresses = _URL.sub("", said)
    for pattern, cause in _CAUSES.items():
        if match := re.search(pattern, without_addresses):
            status = next(filter(None, match.groups()), "")
            return NotDownloaded(f"{what} could not be downloaded: {cause.format(status)} ({quote}).")
    return NotDownloaded(f"{what} could not be downloaded: {quote}.")
