"""Certificates as files: the one that was asked for, and the data folder's copy of each that is issued."""

import contextlib
import os
from pathlib import Path

from t90d._certificates.attachment import attached_to
from t90d._errors import BadInput
from t90d._store.backup import move_durably
from t90d._store.certificates import issued, issued_pdf
from t90d._store.database import Store
from t90d._store.partial import partial_folder
from t90d._text import did_you_mean

_COPIES = "certificates"


def file_stem(number: str) -> str:
    return number.replace("/", "_")


def check_target(path: Path, pdf: bytes | None = None) -> None:
    """Before a number is spent. An issued certificate is written over with nothing but itself."""
    if path.suffix.lower() != ".pdf":
        raise BadInput(f"--output {path}: a certificate is a PDF; give a name that ends in .pdf")
    try:
        if (
            path.is_dir()
            or not os.access(path.absolute().parent, os.W_OK)
            or not path.absolute().parent.is_dir()
        ):
            raise BadInput(
                f"--output {path}: cannot be written; name a file in a folder that you can write to"
            )
        there = path.read_bytes() if path.is_file() else b""
    except OSError as error:
        raise BadInput(f"--output {path}: {error.strerror}; choose another name") from None
    if there != pdf and (number := (attached_to(there) or {}).get("number")):
        raise BadInput(f"--output {path}: that file is the issued certificate {number}; choose another name")


def write_whole(path: Path, pdf: bytes) -> None:
    """It appears whole or not at all. Raises OSError."""
    with partial_folder(path.absolute().parent) as scratch:
        partial = Path(scratch, "certificate")
        with partial.open("wb") as file:
            file.write(pdf)
            file.flush()
            os.fsync(file.fileno())
        move_durably(partial, path)


def keep_a_copy(data_dir: Path, number: str, pdf: bytes) -> Path | None:
    """None if the folder takes none."""
    path = data_dir / _COPIES / f"{file_stem(number)}.pdf"
    with contextlib.suppress(OSError):
        path.parent.mkdir(exist_ok=True)
        write_whole(path, pdf)
        return path
    return None


def stems_of_copies(data_dir: Path) -> list[str]:
    return [path.stem for path in (data_dir / _COPIES).glob("*.pdf")]


def frozen_pdf(store: Store, number: str) -> bytes:
    if pdf := issued_pdf(store, number):
        return pdf
    numbers = [each.number for each in issued(store)]
    data_dir = store.path.parent
    if file_stem(number) in stems_of_copies(data_dir):
        copy = data_dir / _COPIES / f"{file_stem(number)}.pdf"
        raise BadInput(
            f"--number {number}: the store has lost it, to damage or a restore; use its copy, {copy}"
        )
    if number in numbers:
        raise BadInput(
            f"--number {number}: its bytes were lost when the store was damaged; take them from a backup"
        )
    raise BadInput(
        f"--number {number[:70]}: no certificate has that number; {did_you_mean(number, numbers)}--list shows them"
    )
