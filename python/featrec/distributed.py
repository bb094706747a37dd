"""`featrec recognize` on a Dask cluster: from a folder or an fsspec URL to partitioned Parquet.

Run it as `python -m featrec.distributed SOURCE DESTINATION`, or call `recognize`.
"""

from __future__ import annotations

import argparse
import contextlib
import hashlib
import json
import os
import sys
import uuid
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import FeatrecError
from ._rules import Rules, RulesLike, StrPath, as_rules

try:
    from distributed import Client, KilledWorker, LocalCluster, as_completed
    from fsspec.core import url_to_fs
    from fsspec.implementations.local import LocalFileSystem
except ImportError as missing:
    raise ImportError("featrec.distributed needs Dask: pip install 'featrec[distributed]'") from missing

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._calls import Settings

__all__ = ["Summary", "recognize"]

# Most readers of Parquet folders pass over names that start with an underscore, and Polars over empty
# files. So the job's fingerprint is in the name of an empty file.
_FINGERPRINT = "_featrec-job"
_DRAFT = "_draft-"


@dataclass(frozen=True)
class Summary:
    """What a job did. The counts leave out the partitions that an earlier run had finished."""

    partitions: list[str]
    read: int
    refused: int
    features: int


def recognize(
    source: StrPath,
    destination: StrPath,
    rules: RulesLike = None,
    *,
    address: str | None = None,
    default_rules: bool = True,
    files_per_partition: int = 1000,
    resume: bool = False,
    source_options: Mapping[str, Any] | None = None,
    destination_options: Mapping[str, Any] | None = None,
    **settings: Unpack[Settings],
) -> Summary:
    """Writes the rows of all parts under `source` to `destination/part-000000.parquet` and so on.

    `address` is a Dask scheduler's; without it a cluster is started on loopback. Every worker must
    have featrec and reach both places, but needs no rule files. A refused part is a row with its
    `error`. `resume=True` keeps what an earlier run of the same job finished. The two `…_options`
    go to fsspec.
    """
    if files_per_partition < 1:
        raise ValueError("files_per_partition must be at least 1")
    job = _Job(
        source=_Place.of(source, source_options),
        destination=_Place.of(destination, destination_options),
        rules=as_rules(rules, default_rules),
        settings=settings,
        largest_file=_native.check_settings(settings),
    )
    files = job.source.parts()
    starts = range(0, len(files), files_per_partition)
    partitions = {f"part-{n:06}.parquet": files[at : at + files_per_partition] for n, at in enumerate(starts)}
    finished = job.prepare(partitions, resume)
    with _client(address) as client:
        counts = list(
            _run(client, job, {name: files for name, files in partitions.items() if name not in finished})
        )
    job.remove_drafts()
    read, refused, features = (sum(count[at] for count in counts) for at in range(3))
    return Summary([job.destination.shown(name) for name in partitions], read, refused, features)


@dataclass(frozen=True)
class _Place:
    """A folder on any file system. Its `root` is absolute, since workers start elsewhere."""

    given: str
    system: Any
    root: str

    @staticmethod
    def of(url: StrPath, options: Mapping[str, Any] | None) -> _Place:
        system, root = url_to_fs(os.fspath(url), **(options or {}))
        return _Place(os.fspath(url), system, root.rstrip("/"))

    def path(self, name: str) -> str:
        return f"{self.root}/{name}" if self.root else name

    def shown(self, name: str) -> str:
        """As the command names a file in a folder: the path as it was given, and then the rest."""
        if "::" in self.given:
            return f"{self.system.unstrip_protocol(self.path(name))}::{self.given.partition('::')[2]}"
        return self.given + name if self.given.endswith("/") else f"{self.given}/{name}"

    def names(self) -> set[str]:
        return {path.rpartition("/")[2] for path in self.system.ls(self.root, detail=False)}

    def parts(self) -> list[str]:
        """The part files below the folder, in the command's order."""
        self.system.invalidate_cache()
        start = self.path("")
        paths = (path[len(start) :] for path in self.system.find(self.root) if path.startswith(start))
        parts = [path for path in paths if _native.is_part_name(path.rpartition("/")[2])]
        if not parts:
            raise FileNotFoundError(f"{self.given} is no folder that holds part files")
        return sorted(parts, key=lambda path: path.split("/"))


@dataclass(frozen=True)
class _Job:
    """All that a worker needs, apart from the names of its files."""

    source: _Place
    destination: _Place
    rules: Rules
    settings: Mapping[str, object]
    largest_file: int

    def prepare(self, partitions: Mapping[str, Sequence[str]], resume: bool) -> set[str]:
        """Gives the partitions that are there already. Never mixes the rows of two jobs."""
        system, place = self.destination.system, self.destination
        terms = [_native.VERSION, self.source.given, partitions, self.rules.__reduce__()[1], self.settings]
        fingerprint = hashlib.sha256(json.dumps(terms, sort_keys=True).encode()).hexdigest()
        system.invalidate_cache()
        names = place.names() if system.exists(place.root) else set()
        finished = {name for name in names if name.endswith(".parquet")}
        if finished and not resume:
            raise FileExistsError(f"{place.given} holds Parquet files; choose an empty folder, or resume")
        marks = {name for name in names if name.startswith(_FINGERPRINT)}
        mark = f"{_FINGERPRINT}-{fingerprint}"
        # The first release wrote it into the file.
        held = _FINGERPRINT in marks and system.cat_file(place.path(_FINGERPRINT)) == fingerprint.encode()
        if finished and not (mark in marks or held):
            raise FileExistsError(f"{place.given} was written from other files, rules or settings")
        system.makedirs(place.root, exist_ok=True)
        system.pipe_file(place.path(mark), b"")
        for other in marks - {mark}:
            system.rm_file(place.path(other))
        return finished

    def write(self, name: str, files: Sequence[str], fatal: Sequence[str]) -> tuple[int, int, int]:
        """Writes one partition, whole or not at all, so that doing it twice does no harm."""
        partition, refused, features = _native.Partition(), 0, 0
        for file in files:
            found = self.add(partition, file) if file not in fatal else "the part made its worker die"
            if isinstance(found, str):
                partition.add_refusal(_printable(self.source.shown(file)), found)
                refused += 1
            else:
                features += found
        draft = self.destination.path(_DRAFT + uuid.uuid4().hex)
        self.destination.system.pipe_file(draft, partition.finish())
        self.destination.system.mv(draft, self.destination.path(name))
        return len(files) - refused, refused, features

    def add(self, partition: _native.Partition, file: str) -> int | str:
        """Gives the number of the file's features, or why it was refused."""
        content = self.source.path(file)
        try:
            if not isinstance(self.source.system, LocalFileSystem):
                with self.source.system.open(content) as stream:
                    content = stream.read(self.largest_file + 1)
            name = _printable(self.source.shown(file))
            return partition.add(name, content, self.rules._compiled, self.settings)
        except FeatrecError as error:
            return str(FeatrecError(error.cause, line=error.line))
        except OSError as error:
            return f"{error.strerror} (os error {error.errno})" if error.errno else _printable(repr(error))

    def probe(self, file: str) -> None:
        self.add(_native.Partition(), file)

    def remove_drafts(self) -> None:
        """A worker that is killed can leave one."""
        self.destination.system.invalidate_cache()
        for name in self.destination.names():
            if name.startswith(_DRAFT):
                self.destination.system.rm_file(self.destination.path(name))


def _printable(text: str) -> str:
    """Without the stand-ins that Python has for a file name's undecodable bytes."""
    return text.encode(errors="surrogateescape").decode(errors="replace")


@contextlib.contextmanager
def _client(address: str | None) -> Iterator[Any]:
    with contextlib.ExitStack() as stack:
        scheduler = address or stack.enter_context(
            LocalCluster(
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            )
        )
        yield stack.enter_context(Client(scheduler, set_as_default=False))


def _run(client: Any, job: _Job, partitions: Mapping[str, Sequence[str]]) -> Iterator[tuple[int, int, int]]:
    """Dask repeats the work of a lost worker. Only a partition that keeps killing them comes back."""

    def submit(name: str, fatal: Sequence[str] = ()) -> Any:
        return client.submit(job.write, name, tuple(partitions[name]), fatal, pure=False, retries=2)

    names = {submit(name): name for name in partitions}
    for future in as_completed(list(names), loop=client.loop):
        try:
            yield future.result()
        except KilledWorker:
            # One at a time, since Dask blames every task that a dying worker holds.
            files = partitions[names[future]]
            fatal = [file for file in files if client.submit(job.probe, file, pure=False).exception()]
            yield submit(names[future], tuple(fatal)).result()
        future.release()


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m featrec.distributed", description=__doc__.partition("\n")[0])
    parser.add_argument("source", help="a folder or an fsspec URL to search for parts")
    parser.add_argument("destination", help="a folder or an fsspec URL for the Parquet files")
    parser.add_argument("--address", help="a Dask scheduler to join; by default a local cluster is started")
    parser.add_argument("--rules", action="append", metavar="PATH", help="add a rule file or folder")
    parser.add_argument("--no-default-rules", dest="default_rules", action="store_false")
    parser.add_argument("--files-per-partition", type=int, default=1000, metavar="N")
    parser.add_argument("--resume", action="store_true", help="keep what an earlier run finished")
    parser.add_argument("--tolerance", type=float, metavar="MM")
    parser.add_argument("--thickness", type=float, metavar="MM")
    parser.add_argument("--max-seconds", type=float, metavar="SECONDS", help="time for one part")
    try:
        summary = recognize(**vars(parser.parse_args(arguments)))
    except (FeatrecError, OSError, ValueError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    print(
        f"{summary.read} parts read and {summary.refused} refused: {summary.features} features",
        file=sys.stderr,
    )
    return 1 if summary.refused else 0


if __name__ == "__main__":
    # Under its own name, so that workers import the job's classes and are not sent copies.
    from featrec.distributed import main as imported_main

    sys.exit(imported_main())
