"""A model that comes as a zip file."""

import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from orchestrator.errors import refuse
from orchestrator.existing.survey import name_files_under
from orchestrator.inputs.text_files import existing, some


@contextmanager
def unpacked(path: Path, folder: Path) -> Iterator[Path]:
    """The name file. A zip file is first unpacked into `folder`, which is removed again if the block fails."""
    if path.suffix.lower() != ".zip":
        yield path
        return
    if folder.exists() or folder.is_symlink():
        raise refuse(folder, "exists already", "Choose another folder.")
    try:
        _extract(existing(path), folder)
        yield _only_model(path, folder)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise


def _extract(path: Path, folder: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            for member in archive.infolist():
                member.filename = member.filename.replace("\\", "/")  # as some programs on Windows write them
                archive.extract(member, folder)  # which keeps every path inside the folder
    except (zipfile.BadZipFile, zlib.error, EOFError):
        raise refuse(path, "is damaged, or is no zip file", "Get it again.") from None
    except RuntimeError:  # which zipfile also raises for an unknown compression
        remedy = "Unpack it yourself, and give the model's name file."
        raise refuse(path, "is encrypted, or packed in a way that Python cannot unpack", remedy) from None
    except OSError as error:
        raise refuse(
            error.filename or folder, f"cannot be written: {error.strerror}", "Choose another folder."
        ) from None


def _only_model(path: Path, folder: Path) -> Path:
    found = name_files_under(folder)
    if len(found) == 1:
        return found[0]
    if not found:
        raise refuse(path, "holds no MODFLOW name file", "Give a zip file with mfsim.nam, or a .nam or .mfn file.")
    names = some([each.relative_to(folder).as_posix() for each in found])
    raise refuse(path, f"holds {len(found)} models: {names}", "Unpack it, and give the name file of one.")
