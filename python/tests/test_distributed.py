"""Jobs on a real scheduler and real workers, all on loopback."""

import contextlib
import json
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import polars
import pytest
from command import featrec_command
from distributed import Client
from pandas import read_parquet
from pandas.testing import assert_frame_equal

import featrec
import featrec.distributed

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

# For a worker: it dies on the spot when it comes to a part named `fatal`.
FATAL_PART = """
import os
from featrec.distributed import _Job

def dask_setup(worker):
    add = _Job.add
    _Job.add = lambda job, partition, file: os._exit(1) if "fatal" in file else add(job, partition, file)
"""


@pytest.fixture
def archive(shaft: Path, tmp_path: Path) -> Path:
    folder = tmp_path / "parts"
    for number in range(40):
        path = folder / f"order {number % 3}" / f"Welle-ä{number}.STP"
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(shaft, path)
    (folder / "order 1.step").write_bytes(shaft.read_bytes()[:3000])
    (folder / "notes.txt").write_text("no part")
    return folder


def wait_until(done: Callable[[], object]) -> None:
    give_up = time.monotonic() + 300
    while not done():
        assert time.monotonic() < give_up
        time.sleep(0.01)


@contextlib.contextmanager
def dask(folder: Path, *arguments: str) -> Iterator[subprocess.Popen[bytes]]:
    process = subprocess.Popen([sys.executable, "-m", "dask", *arguments, *LOOPBACK], cwd=folder)
    try:
        yield process
    finally:
        process.terminate()
        process.wait()


@pytest.fixture
def scheduler(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[str]:
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "1")
    notice = tmp_path / "scheduler.json"
    with dask(tmp_path, "scheduler", "--port", "0", "--scheduler-file", str(notice)):
        wait_until(lambda: notice.exists() and notice.read_text().rstrip().endswith("}"))
        yield json.loads(notice.read_text())["address"]


def rows_of_command(folder: Path, *flags: object) -> Any:
    out = folder.with_name("expected.parquet")
    assert featrec_command("recognize", folder, "-o", out, *flags).returncode == 1
    return read_parquet(out)


def test_the_rows_are_the_commands_though_a_worker_is_killed(
    scheduler: str, archive: Path, wide_rule: str, tmp_path: Path
) -> None:
    out, rule_file = tmp_path / "out", tmp_path / "wide.rules"
    rule_file.write_text(wide_rule)
    expected, rules = rows_of_command(archive, "--rules", rule_file), featrec.Rules(rule_file)
    rule_file.unlink()
    worker = ("worker", scheduler, "--no-nanny", "--nthreads", "1", "--name")
    with (
        ThreadPoolExecutor() as threads,
        dask(tmp_path, *worker, "victim") as victim,
        dask(tmp_path, *worker, "survivor"),
        Client(scheduler, set_as_default=False) as client,
    ):
        client.wait_for_workers(2, timeout=300)
        # Each worker's one thread is held up, so that the kill is sure to fall inside the job.
        gate = tmp_path / "gate"

        def hold() -> None:
            while not gate.exists():
                time.sleep(0.01)

        held = [
            client.submit(hold, workers=name, allow_other_workers=True, pure=False)
            for name in ("victim", "survivor")
        ]
        job = threads.submit(
            featrec.distributed.recognize, archive, out, rules, address=scheduler, files_per_partition=3
        )
        wait_until(
            lambda: job.done() or [len(tasks) > 1 for tasks in client.processing().values()] == [True, True]
        )
        victim.kill()
        gate.touch()
        summary = job.result(timeout=300)
        client.gather(held)
    assert (summary.read, summary.refused, summary.features) == (40, 1, len(expected) - 1)
    assert len(summary.partitions) == 14 and (expected["type"] == "wide").sum() == 40
    assert_frame_equal(read_parquet(out), expected)


def test_a_part_that_kills_its_workers_is_a_row(scheduler: str, shaft: Path, tmp_path: Path) -> None:
    (tmp_path / "parts").mkdir()
    for name in ("a", "fatal", "z"):
        shutil.copy(shaft, tmp_path / "parts" / f"{name}.step")
    (tmp_path / "fatal_part.py").write_text(FATAL_PART)
    with dask(tmp_path, "worker", scheduler, "--nthreads", "1", "--preload", "fatal_part.py"):
        summary = featrec.distributed.recognize(tmp_path / "parts", tmp_path / "out", address=scheduler)
    assert (summary.read, summary.refused) == (2, 1)
    assert read_parquet(tmp_path / "out").dropna(subset="error")["file"].tolist() == [
        f"{tmp_path}/parts/fatal.step"
    ]


def test_a_local_cluster_reads_a_url_and_resumes(archive: Path, tmp_path: Path) -> None:
    out, packed = tmp_path / "out", shutil.make_archive(str(archive), "zip", archive)
    url = f"zip://::{packed}"
    first = featrec.distributed.recognize(url, out, files_per_partition=20)
    Path(first.partitions[1]).unlink()
    with pytest.raises(FileExistsError, match="resume"):
        featrec.distributed.recognize(url, out, files_per_partition=20)
    with pytest.raises(FileExistsError, match="other files, rules or settings"):
        featrec.distributed.recognize(url, out, files_per_partition=20, resume=True, tolerance=0.1)
    # As the first release marked its folders.
    [mark] = out.glob("_featrec-job-*")
    mark.rename(out / "_featrec-job").write_text(mark.name.rpartition("-")[2])
    again = featrec.distributed.recognize(url, out, files_per_partition=20, resume=True)
    assert again.read + again.refused == 20
    rows = read_parquet(out)
    assert polars.read_parquet(out)["file"].to_list() == rows["file"].tolist()
    assert rows["file"][0] == f"zip://order 0/Welle-ä0.STP::{packed}"
    assert_frame_equal(rows.drop(columns="file"), rows_of_command(archive).drop(columns="file"))
