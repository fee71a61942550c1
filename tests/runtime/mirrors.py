"""A conda channel and a package index on this computer, with scripts in place of the programs."""

import hashlib
import http.server
import io
import json
import tarfile
import threading
import zipfile
from functools import partial

from orchestrator.runtime import conda_forge

BUILD = "h0_0"


def script(version):
    return f"#!/bin/sh\necho 'Version {version}'\n".encode()


def executable(folder, name="mf6", content=None):
    folder.mkdir(exist_ok=True)
    path = folder / name
    path.write_bytes(content or script("9.9"))
    path.chmod(0o755)
    return path


def write_channel(folder, subdir):
    """Returns the package's file."""
    index = {"name": "modflow6", "version": conda_forge.VERSION, "build": BUILD, "build_number": 0, "depends": []}
    files = {"bin/mf6": script(conda_forge.VERSION), "lib/libmf6.so": b"a library"}
    files |= {"info/files": "\n".join(files).encode(), "info/index.json": json.dumps(index).encode()}
    package = folder / subdir / f"modflow6-{conda_forge.VERSION}-{BUILD}.tar.bz2"
    package.parent.mkdir(parents=True)
    with tarfile.open(package, "w:bz2") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            member.mode = 0o755
            archive.addfile(member, io.BytesIO(content))
    record = index | {"sha256": sha256(package), "subdir": subdir}
    (folder / "noarch").mkdir()
    for name, packages in ((subdir, {package.name: record}), ("noarch", {})):
        listing = {"info": {"subdir": name}, "packages": packages}
        (folder / name / "repodata.json").write_text(json.dumps(listing), encoding="utf-8")
    return package


def write_index(folder, wheel, contents=None):
    """Returns the wheel's file."""
    name, version = wheel.requirement.split("==")
    path = folder / name / f"{name}-{version}-py3-none-any.whl"
    path.parent.mkdir(parents=True, exist_ok=True)
    information = f"{name}-{version}.dist-info"
    with zipfile.ZipFile(path, "w") as archive:
        for program, member in wheel.members.items():
            archive.writestr(member, (contents or {}).get(program, script("6.4.1")))
        archive.writestr("setup.py", "never unpacked")
        archive.writestr(f"{information}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
        archive.writestr(f"{information}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
    return path


def sha256(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


class _Handler(http.server.SimpleHTTPRequestHandler):
    def send_head(self):
        self.server.requests.append((self.command, self.path))
        if self.path.startswith(self.server.refused):
            return self.send_error(403)
        return super().send_head()

    def log_message(self, *_):
        pass


class Mirror(http.server.ThreadingHTTPServer):
    """Serves a folder. Paths that start with any of `refused` get a 403."""

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), partial(_Handler, directory=folder))
        self.requests = []
        self.refused = ()
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def downloads(self, suffix):
        return sum(method == "GET" and path.endswith(suffix) for method, path in self.requests)
