"""A stand-in for Ray's dashboard, on loopback. Its jobs are pbc's own, but run with no Ray.

tests/multi_host/test_jobs.py has the real one, which takes too long for every run of the tests.
"""

import io
import json
import os
import shlex
import subprocess
import sys
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from runtime.watch import IMPORT_PATH

TOKEN = "the-token"


class Dashboard(ThreadingHTTPServer):
    def __init__(self, session):
        super().__init__(("127.0.0.1", 0), Handler)
        self.session, self.address = session, f"http://127.0.0.1:{self.server_port}"
        self.jobs, self.packages = {}, []
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self.shutdown()
        self.server_close()
        for job in self.jobs.values():
            job.kill()
            job.wait()

    def answer(self, method, path, query, body):
        match method, path.split("/")[2:]:
            case "GET", ["version"] | ["packages", *_]:
                return {"ray_version": "0"}
            case "PUT", ["packages", "gcs", name]:
                zipfile.ZipFile(io.BytesIO(body)).extractall(self.session / name)
                self.packages.append(name)
                return {}
            case "POST", ["jobs", ""]:
                return self._start(**json.loads(body))
            case "POST", ["jobs", name, "stop"]:
                self.jobs[name].terminate()
                return {"stopped": True}
            case "GET", ["jobs", name] if name in self.jobs:
                status = {None: "RUNNING", 0: "SUCCEEDED"}.get(self.jobs[name].poll(), "FAILED")
                return {"status": status, "driver_node_id": "head", "message": (self.session / name).read_text()}
            case "GET", ["v0", "logs"]:
                return {"data": {"result": {"internal": list(map(str, self.session.glob(f"logs/{query['glob']}")))}}}
            case "GET", ["v0", "logs", "file"]:
                lines = (self.session / "logs" / query["filename"]).read_bytes().splitlines(keepends=True)
                return b"".join(lines[-int(query["lines"]) :] if query["lines"] != "-1" else lines)

    def _start(self, entrypoint, submission_id, runtime_env):
        _, program, *words = shlex.split(entrypoint)
        command = [sys.executable, __file__, str(self.session), *words] if program == "pbc" else [program, *words]
        paths = [str(self.session / uri.removeprefix("gcs://")) for uri in runtime_env.get("py_modules", [])]
        more = {"PYTHONPATH": os.pathsep.join([*paths, *IMPORT_PATH.values()]), "RAY_JOB_CONFIG_JSON_ENV_VAR": "{}"}
        with open(self.session / submission_id, "w") as log:
            job = subprocess.Popen(command, cwd=self.session, env=os.environ | more, stdout=log, stderr=log)
        self.jobs[submission_id] = job
        return {}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        parts, body = urlsplit(self.path), self.rfile.read(int(self.headers.get("Content-Length", 0)))
        status, answer = 403, b"Forbidden"
        if self.headers["Authorization"] == f"Bearer {TOKEN}":
            try:
                answer = self.server.answer(self.command, parts.path, dict(parse_qsl(parts.query)), body)
                status, answer = (404, f"{parts.path} does not exist".encode()) if answer is None else (200, answer)
            except OSError as error:
                status, answer = 500, str(error).encode()
        self.send_response(status)
        self.end_headers()
        self.wfile.write(answer if isinstance(answer, bytes) else json.dumps(answer).encode())

    do_PUT = do_POST = do_GET

    def log_message(self, *arguments):
        pass


if __name__ == "__main__":
    from pbc.cli import ray_job
    from pbc.cli.main import main
    from pbc.stages.job_order import ON_THE_HEAD

    ray_job._join_ray = lambda: sys.argv[1]
    ON_THE_HEAD.update(backend="local", address="")
    sys.exit(main(sys.argv[2:]))
