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
_STAGING = "unfinished"
_WRITTEN = "written.json"  # for each job, the files that it wrote
_MOVING = "moving.json"  # the plan of a move that has not ended
_FULL = 100_000  # bytes left
_MOST_EDITED_COPIES = 9_999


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
    staging = private / _STAGING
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
            remedy = "Make room, or choose another --out."
            raise refuse(folder, "cannot be written: the disk is full", remedy) from error
        raise


def refuse_foreign_files(folder: Path, names: list[str]) -> None:
    """Raise if one of these files exists and Esker did not write it. Call it early, to fail before the work."""
    ours = {name for files in _records(folder).values() for name in files}
    plan = _read(private_folder(folder) / _MOVING)
    ours.update(plan.get("files", ()))
    blocked = {folder / name for name in names if name not in ours and _present(folder / name)}
    parents = {parent for name in names for parent in _parents(folder, name)}
    blocked |= {parent for parent in parents if parent.is_symlink() or parent.is_file()}
    if blocked:
        message = "is in the way, and Esker did not write it"
        remedy = "Move it away, or choose another --out."
        problems = [Problem(str(path), message, remedy) for path in sorted(blocked)]
        raise InputError(*problems)


def is_intact(folder: Path, job: str) -> bool:
    """Whether every file of the last `job` is still as it was written."""
    files = _records(folder).get(job, {})
    if is_moving(folder) or not files:
        return False
    return all(_unchanged(folder / name, record) for name, record in files.items())


def is_moving(folder: Path) -> bool:
    """Whether the folder may hold some old files and some new."""
    return (private_folder(folder) / _MOVING).exists()


def was_written(folder: Path, name: str) -> bool:
    return (folder / name).exists() and any(name in files for files in _records(folder).values())


def _present(path: Path) -> bool:
    return path.exists() or path.is_symlink()


def _parents(folder: Path, name: str) -> list[Path]:
    """The folders between a file and `folder`, the innermost first."""
    return [folder / parent for parent in PurePosixPath(name).parents[:-1]]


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
    records = {}
    for job, files in _read(private_folder(folder) / _WRITTEN).items():
        if isinstance(files, dict):
            names = [name for name in files if (folder / name).resolve().is_relative_to(inside)]
            records[job] = {name: files[name] for name in names}
    return records


def _record(path: Path) -> list:
    return [path.stat().st_mtime_ns, file_hash(path)]


def _unchanged(path: Path, record: list) -> bool:
    if not path.is_file():
        return False
    same_time = path.stat().st_mtime_ns == record[0]
    return same_time or file_hash(path) == record[1]


def _plan_move(folder: Path, job: str) -> None:
    """Note down the move before it starts, so that the next run can finish it after a kill."""
    private = private_folder(folder)
    staging = private / _STAGING
    paths = [path for path in sorted(staging.rglob("*")) if path.is_file()]
    new_files = {path.relative_to(staging).as_posix(): _record(path) for path in paths}
    refuse_foreign_files(folder, list(new_files))
    old_files = _records(folder).get(job, {})
    for name in {*new_files, *old_files}:
        path = folder / name
        if path.is_file():
            path.rename(path)  # on Windows this fails now, and not halfway, if a GIS holds it open
    _write(private / _MOVING, {"job": job, "files": new_files})


def _finish_move(folder: Path) -> None:
    """Carry out the plan, if there is one. It may have been carried out in part before."""
    private = private_folder(folder)
    plan = _read(private / _MOVING)
    records = _records(folder)
    if not plan:
        return
    staging = private / _STAGING
    new_files = plan["files"]
    waiting = {name for name in new_files if (staging / name).exists()}
    for job, files in records.items():
        superseded = [name for name in files if name in new_files or job == plan["job"]]
        for name in superseded:
            record = files.pop(name)
            if name in waiting:
                _keep_if_edited(folder, name, record)
            elif name not in new_files:
                _remove_unless_edited(folder, name, record)
    for name in sorted(waiting):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (staging / name).replace(folder / name)
    _write(private / _WRITTEN, records | {plan["job"]: new_files})
    (private / _MOVING).unlink()
    shutil.rmtree(staging, ignore_errors=True)


def _keep_if_edited(folder: Path, name: str, record: list) -> None:
    """For a file that is about to be replaced or removed."""
    path = folder / name
    if _unchanged(path, record) or not path.exists():
        return
    numbers = range(1, _MOST_EDITED_COPIES + 1)
    spares = (path.with_name(f"{path.stem}.edited-{number}{path.suffix}") for number in numbers)
    kept = next(spare for spare in spares if not _present(spare))
    path.rename(kept)
    log.warning("%s was edited after Esker wrote it, and is kept as %s.", name, kept.name)


def _remove_unless_edited(folder: Path, name: str, record: list) -> None:
    """For a file that the job no longer writes."""
    path = folder / name
    if not _unchanged(path, record):
        _keep_if_edited(folder, name, record)  # under its old name it would pass for a result, and be in the way
        return
    path.unlink()
    with suppress(OSError):  # a folder that still holds something stays
        for parent in _parents(folder, name):
            parent.rmdir()
