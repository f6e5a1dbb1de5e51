"""Results appear whole or not at all."""

import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from rainmap.core.errors import RainmapError

# What GIS programs leave beside a file describes that file alone: an old journal corrupts a new GeoPackage.
_COMPANIONS = {
    ".gpkg": ("-wal", "-shm", "-journal"),
    ".nc": (".aux.xml",),
    **dict.fromkeys((".tif", ".tiff"), (".aux.xml", ".ovr")),
}
_SPATIAL_INDEXES = (".qix", ".sbn", ".sbx")


@contextmanager
def staged(
    folder: Path, check: Callable[[list[Path]], None], outdated: Iterable[Path] = ()
) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` only if the block succeeds.

    `check` may refuse the paths that they would take. The `outdated` files go as they come.
    """
    is_new = not folder.exists()
    try:
        with _scratch_in(folder) as scratch:
            yield scratch / "new"
            written = sorted((scratch / "new").iterdir())
            targets = [folder / file.name for file in written]
            check(targets)
            replaced = dict.fromkeys(
                part for path in (*targets, *outdated) for part in _with_companions(path)
            )
            moves = [(path, scratch / "old" / path.name) for path in replaced if path.is_file()]
            _move_all([*moves, *zip(written, targets)])
    except OSError as error:
        if error.filename and not Path(error.filename).absolute().is_relative_to(folder.absolute()):
            raise
        raise RainmapError(
            f"{folder}: cannot write there ({error.strerror or error}). Check that the disk has room, or "
            "choose another --output. No earlier result was changed."
        ) from error
    finally:
        if is_new:
            with suppress(OSError):
                folder.rmdir()


@contextmanager
def _scratch_in(folder: Path) -> Iterator[Path]:
    """The system frees the lock when a run is killed, which tells its leftovers from a live run's files."""
    folder.mkdir(parents=True, exist_ok=True)
    for abandoned in folder.glob(".rainmap-" + "[a-z0-9_]" * 8):
        with suppress(OSError, NotImplementedError), FileLock(f"{abandoned}.lock", timeout=0):
            _remove(abandoned)
    scratch = folder / f".rainmap-{secrets.token_hex(4)}"
    lock = FileLock(f"{scratch}.lock")
    try:
        with suppress(NotImplementedError):  # a file system without locks
            lock.acquire()
        for part in ("new", "old"):
            (scratch / part).mkdir(parents=True)
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        lock.release()
        _remove(scratch)


def _remove(scratch: Path) -> None:
    shutil.rmtree(scratch, ignore_errors=True)
    with suppress(OSError):
        Path(f"{scratch}.lock").unlink()


def _with_companions(path: Path) -> list[Path]:
    if path.suffix.lower() == ".shp":
        return [path, *map(path.with_suffix, _SPATIAL_INDEXES)]
    return [path, *(Path(f"{path}{end}") for end in _COMPANIONS.get(path.suffix.lower(), ()))]


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise
