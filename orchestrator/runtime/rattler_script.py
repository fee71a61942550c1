"""Installs one conda package with py-rattler: `python rattler_script.py CHANNEL SPEC SHA256 PREFIX SCRATCH`.

It is a process of its own, so that it can be given a time limit, and works under a notebook's event loop.
"""

import asyncio
import os
import sys
from pathlib import Path

WRONG_HASH = 3  # exit status


async def _install(channel: str, spec: str, sha256: str, prefix: str, scratch: str) -> int:
    import rattler

    records = await rattler.solve(
        [channel],
        [spec],
        gateway=rattler.Gateway(cache_dir=Path(scratch, "index")),
        virtual_packages=rattler.VirtualPackage.detect(),
    )
    name = spec.split()[0]
    listed = next(record.sha256 for record in records if record.name.normalized == name)
    if listed is None or sha256 not in ("", listed.hex()):
        return WRONG_HASH
    # rattler holds each download against the hash in its record.
    await rattler.install(records, prefix, cache_dir=Path(scratch, "packages"), show_progress=False)
    return 0


if __name__ == "__main__":
    try:
        status = asyncio.run(_install(*sys.argv[1:]))
    except Exception as error:  # rattler's errors share no base class
        os.write(sys.stderr.fileno(), str(error).encode())
        status = 1
    os._exit(status)  # without waiting for the downloads that its threads still have under way
