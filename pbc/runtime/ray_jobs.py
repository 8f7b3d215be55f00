"""One job on a Ray cluster, through the HTTP interface of its dashboard. It needs no Ray on this side.

Files go up as the job's packages. They come down from a folder of the job's among Ray's logs, which outlasts the job.
"""

import contextlib
import http.client
import io
import json
import os
import urllib.error
import urllib.request
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path
from typing import IO, Any
from urllib.parse import urlencode, urlsplit

from pbc.model.errors import InputError

PATIENCE = 10.0  # seconds of silence
SUBMIT_PATIENCE = 60.0  # a new head takes a while to start its agent
KILL_AFTER = 3600  # seconds from SIGTERM to SIGKILL; Ray's own three would cut a checkpoint short
PART_BYTES = 64 * 2**20  # the dashboard takes 100 MB in a request
READ_BYTES = 2**20
PART = "pbc-part-{}"  # the one file of each package
FOLDERS = "pbc"  # among the logs


class JobsError(InputError):
    """The dashboard has not answered, or has refused."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class JobState:
    has_ended: bool
    was_stopped: bool
    cause: str  # of a failure


class RayJob:
    """Every method may raise JobsError."""

    def __init__(self, address: str, name: str = "") -> None:
        self.address, self.name = address.rstrip("/"), name or f"pbc-{os.urandom(8).hex()}"
        self._node: str | None = None

    def __str__(self) -> str:
        return f"Ray job {self.name} at {self.address}"

    def check_cluster(self) -> None:
        if "ray_version" not in self._json("GET", "/api/version"):
            raise self._error("it does not answer as a Ray dashboard")

    def upload(self, parcel: IO[bytes], should_stop: Callable[[], bool]) -> list[str] | None:
        """The packages that hold it, or None after a stop."""
        names: list[str] = []
        while part := parcel.read(PART_BYTES):
            if should_stop():
                return None
            with zipfile.ZipFile(package := io.BytesIO(), "w") as archive:
                archive.writestr(PART.format(len(names)), part)
            names.append(f"{self.name}-{len(names)}.zip")
            self._read("PUT", f"/api/packages/gcs/{names[-1]}", package.getvalue(), SUBMIT_PATIENCE)
        for name in names:  # Ray drops a package some minutes after this question, unless a job uses it
            self._read("GET", f"/api/packages/gcs/{name}")
        return [f"gcs://{name}" for name in names]

    def submit(self, command: str, packages: list[str]) -> None:
        """The command finds the packages' folders in PYTHONPATH."""
        environment: dict[str, Any] = {"env_vars": {"RAY_JOB_STOP_WAIT_TIME_S": str(KILL_AFTER)}}
        environment |= {"py_modules": packages} if packages else {}
        request = {"entrypoint": f"exec {command}", "submission_id": self.name, "runtime_env": environment}
        self._read("POST", "/api/jobs/", json.dumps(request).encode(), SUBMIT_PATIENCE)

    def state(self) -> JobState | None:
        """None if the cluster knows no such job."""
        try:
            told = self._json("GET", f"/api/jobs/{self.name}")
        except JobsError as error:
            if error.status == HTTPStatus.NOT_FOUND and self.name in str(error):  # a proxy's 404 says nothing
                return None
            raise
        self._node, status = told.get("driver_node_id"), told.get("status")
        cause = _last_line(told.get("message") or "") if status == "FAILED" else ""
        return JobState(status in ("SUCCEEDED", "FAILED", "STOPPED"), status == "STOPPED", cause)

    def stop(self) -> bool:
        """Sends it SIGTERM. False if it has ended, or cannot hear yet."""
        return bool(self._json("POST", f"/api/jobs/{self.name}/stop").get("stopped"))

    def files(self) -> set[str]:
        """Those in its folder. Ask for its state first."""
        if not self._node:
            return set()
        query = urlencode({"node_id": self._node, "glob": f"{FOLDERS}/{self.name}/*"})
        kinds = self._json("GET", f"/api/v0/logs?{query}").get("data", {}).get("result", {})
        return {os.path.basename(path) for paths in kinds.values() for path in paths}

    def file(self, name: str, last_lines: int = -1) -> Iterator[bytes]:
        query = urlencode({"node_id": self._node, "filename": f"{FOLDERS}/{self.name}/{name}", "lines": last_lines})
        return self._request("GET", f"/api/v0/logs/file?{query}")

    def _json(self, method: str, path: str) -> dict[str, Any]:
        text = self._read(method, path)
        with contextlib.suppress(ValueError):
            if isinstance(value := json.loads(text), dict):
                return value
        raise self._error("it does not answer as a Ray dashboard")

    def _read(self, method: str, path: str, body: bytes | None = None, patience: float = PATIENCE) -> bytes:
        return b"".join(self._request(method, path, body, patience))

    def _request(
        self, method: str, path: str, body: bytes | None = None, patience: float = PATIENCE
    ) -> Iterator[bytes]:
        token, source = _token()
        try:
            if not (parts := urlsplit(self.address)).hostname or parts.port == 0 or parts.username:
                raise ValueError("an address for Ray Jobs is http://HOST:PORT")
            request = urllib.request.Request(self.address + path, body, method=method)
            if token:  # a redirection must not take it elsewhere
                request.add_unredirected_header("Authorization", f"Bearer {token}")
            with urllib.request.urlopen(request, timeout=patience) as response:
                while part := response.read(READ_BYTES):
                    yield part
        except urllib.error.HTTPError as error:
            raise self._error(_refusal(error, source), error.code) from None
        except http.client.HTTPException as error:
            raise self._error(f"its answer is cut short, or is not HTTP ({type(error).__name__})") from None
        except (OSError, ValueError) as error:
            cause = getattr(error, "reason", error)
            raise self._error(getattr(cause, "strerror", None) or str(cause)) from None

    def _error(self, cause: str, status: int | None = None) -> JobsError:
        return JobsError(f"cannot use Ray Jobs at {self.address}: {cause}", status)


def _token() -> tuple[str, str]:
    """And where it came from. The places, and their order, are Ray's."""
    if os.environ.get("RAY_AUTH_MODE", "").lower() == "disabled":
        return "", ""
    token, source = os.environ.get("RAY_AUTH_TOKEN", "").strip(), "RAY_AUTH_TOKEN"
    if not token:
        source = os.environ.get("RAY_AUTH_TOKEN_PATH") or os.path.expanduser("~/.ray/auth_token")
        try:
            token = Path(source).read_text(errors="replace").strip()
        except OSError as error:
            if os.environ.get("RAY_AUTH_TOKEN_PATH") or os.path.exists(source):
                raise JobsError(f"cannot read the cluster's token in {source}: {error.strerror}") from None
    if not token.isascii() or not token.isprintable():
        raise JobsError(f"{source} holds no token for Ray")
    return token, source if token else ""


def _refusal(error: urllib.error.HTTPError, token_source: str) -> str:
    if error.code in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        if not token_source:
            return "it wants the cluster's token: copy ~/.ray/auth_token from the head, or set RAY_AUTH_TOKEN"
        hint = "; for a cluster with no token, set RAY_AUTH_MODE=disabled" * (error.code == HTTPStatus.UNAUTHORIZED)
        return f"it refuses the token in {token_source}{hint}"
    text = ""
    with contextlib.suppress(OSError, http.client.HTTPException), error:
        text = error.read(READ_BYTES).decode(errors="replace")
    return f"HTTP {error.code}: {_last_line(text)[:300] or error.reason}"


def _last_line(text: str) -> str:
    """Ray's messages end with a traceback or a log."""
    return text.strip().rpartition("\n")[2].strip()
