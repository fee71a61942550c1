"""Output folders: new files arrive all at once or not at all, and a file that Esker did not write is never touched."""

import hashlib
import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from filelock import FileLock, Timeout

from orchestrator.errors import InputError, Problem, refuse
from orchestrator.progress import log

PRIVATE = ".esker"
_FULL = 100_000  # bytes left


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def private_folder(folder: Path) -> Path:
    """Where Esker keeps its records, caches and unfinished work inside an output folder."""
    return folder / PRIVATE


@contextmanager
def staged_output(folder: Path, job: str) -> Iterator[Path]:
    """Yield an empty folder to write into, and move its files into `folder` if the block ends well.

    Files left by the last `job` of the same name are replaced or removed. One that has been edited since is kept
    under another name. Any other file in the way is an InputError. The work of a failed job stays in
    `.esker/unfinished` until the next one starts.
    """
    private = private_folder(folder)
    staging = private / "unfinished"
    try:
        private.mkdir(parents=True, exist_ok=True)
        with FileLock(private / "lock", timeout=0):
            _finish_move(folder)
            shutil.rmtree(staging, ignore_errors=True)
            staging.mkdir()  # fails if a file of a failed job is still held open
            yield staging
            _plan_move(folder, job)
            try:
                _finish_move(folder)
            except KeyboardInterrupt:
                _finish_move(folder)
                raise
    except Timeout:
        raise refuse(folder, "another run is writing here", "Wait for it, or choose another --out.") from None
    except OSError as error:
        remedy = "Make room, close programs that hold the file open, or choose another --out."
        raise refuse(error.filename or folder, f"cannot be written: {error.strerror or error}", remedy) from error
    except Exception as error:  # flopy and the engines meet a full disk in words of their own
        if not isinstance(error, InputError) and shutil.disk_usage(private).free < _FULL:
            raise refuse(
                folder, "cannot be written: the disk is full", "Make room, or choose another --out."
            ) from error
        raise


def refuse_foreign_files(folder: Path, names: list[str]) -> None:
    """Raise if one of these files exists and Esker did not write it. Call it early, to fail before the work."""
    ours = {name for files in _records(folder).values() for name in files}
    ours.update(_read(private_folder(folder) / "moving.json").get("files", ()))
    blocked = {folder / name for name in names if name not in ours and _present(folder / name)}
    parents = {folder / parent for name in names for parent in PurePosixPath(name).parents[:-1]}
    blocked |= {parent for parent in parents if parent.is_symlink() or parent.is_file()}
    if blocked:
        remedy = "Move it away, or choose another --out."
        raise InputError(
            *(Problem(str(path), "is in the way, and Esker did not write it", remedy) for path in sorted(blocked))
        )


def is_intact(folder: Path, job: str) -> bool:
    """Whether every file of the last `job` is still as it was written."""
    files = _records(folder).get(job, {})
    return (
        not is_moving(folder)
        and bool(files)
        and all(_unchanged(folder / name, record) for name, record in files.items())
    )


def is_moving(folder: Path) -> bool:
    """Whether the folder may hold some old files and some new."""
    return (private_folder(folder) / "moving.json").exists()


def was_written(folder: Path, name: str) -> bool:
    return (folder / name).exists() and any(name in files for files in _records(folder).values())


def _present(path: Path) -> bool:
    return path.exists() or path.is_symlink()


def _read(path: Path) -> dict:
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def _write(path: Path, content: dict) -> None:
    partial = path.with_suffix(".partial")
    partial.write_text(json.dumps(content), encoding="utf-8")
    partial.replace(path)


def _records(folder: Path) -> dict[str, dict[str, list]]:
    """For each job, the files that it wrote: name -> [time of change, hash]."""
    inside = folder.resolve()
    return {
        job: {name: record for name, record in files.items() if (folder / name).resolve().is_relative_to(inside)}
        for job, files in _read(private_folder(folder) / "written.json").items()
        if isinstance(files, dict)
    }


def _unchanged(path: Path, record: list) -> bool:
    return path.is_file() and (path.stat().st_mtime_ns == record[0] or file_hash(path) == record[1])


def _plan_move(folder: Path, job: str) -> None:
    """Note down the move before it starts, so that the next run can finish it after a kill."""
    staging = private_folder(folder) / "unfinished"
    paths = [path for path in sorted(staging.rglob("*")) if path.is_file()]
    files = {path.relative_to(staging).as_posix(): [path.stat().st_mtime_ns, file_hash(path)] for path in paths}
    refuse_foreign_files(folder, list(files))
    for name in {*files, *_records(folder).get(job, ())}:
        if (folder / name).is_file():
            (folder / name).rename(folder / name)  # on Windows this fails now, and not halfway, if a GIS holds it open
    _write(private_folder(folder) / "moving.json", {"job": job, "files": files})


def _finish_move(folder: Path) -> None:
    private = private_folder(folder)
    plan, records = _read(private / "moving.json"), _records(folder)
    if not plan:
        return
    staging, new = private / "unfinished", plan["files"]
    waiting = {name for name in new if (staging / name).exists()}
    for job, files in records.items():
        for name in [name for name in files if name in new or job == plan["job"]]:
            record = files.pop(name)
            if name in waiting or name not in new:
                _retire(folder, name, record, replaced=name in new)
    for name in sorted(waiting):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (staging / name).replace(folder / name)
    _write(private / "written.json", records | {plan["job"]: new})
    (private / "moving.json").unlink()
    shutil.rmtree(staging, ignore_errors=True)


def _retire(folder: Path, name: str, record: list, replaced: bool) -> None:
    path = folder / name
    if _unchanged(path, record):
        if not replaced:
            path.unlink()
            with suppress(OSError):  # a folder that still holds something stays
                for parent in PurePosixPath(name).parents[:-1]:
                    (folder / parent).rmdir()
    elif replaced and path.exists():
        spares = (path.with_name(f"{path.stem}.edited-{number}{path.suffix}") for number in range(1, 10_000))
        kept = path.rename(next(spare for spare in spares if not _present(spare)))
        log.warning("%s was edited after Esker wrote it, and is kept as %s.", name, kept.name)
