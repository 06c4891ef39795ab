import csv
import json
import os
import signal
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from medsort.cli import build_app
from plant.errors import InputError
from tests.support import MEDSORT, ROOT, free_port, medsort

GRID = ["--vehicles", "1,6", "--conveyor-speed", "1,2", "--seeds", 3, "--faults", "mild"]
TABLES = ("runs.csv", "summary.csv")
RUNS = 12


@pytest.fixture(scope="module")
def command(tmp_path_factory):
    stream = tmp_path_factory.mktemp("stream") / "stream.csv"
    stream.write_text("item_id;start;category\n" + "".join(f"i{n};{2 * n};yellow\n" for n in range(14)))
    reading = ["--column", "time=start", "--map-category", "yellow=sharps"]
    return ["study", "sweep", "paper", stream, *reading, *GRID, "--wait", "1min", "--json"]


@pytest.fixture(scope="module")
def local(command, tmp_path_factory):
    """The folder and the answer of a sweep that nothing disturbed."""
    out = tmp_path_factory.mktemp("local")
    done = medsort(*command, "--out", out)
    assert done.returncode == 0, done.stderr
    assert f"{RUNS} of {RUNS} runs" in done.stderr
    return out, json.loads(done.stdout)


def in_process(*arguments):
    return CliRunner().invoke(build_app("study"), list(map(str, arguments)), catch_exceptions=False)


def tables(out):
    return [(out / name).read_bytes() for name in TABLES]


def test_it_names_the_smallest_fleet_and_writes_tables_and_plots(local):
    out, answer = local
    assert (answer["runs"], answer["reused"], answer["failed"], answer["min_vehicles"]) == (RUNS, 0, 0, 6)
    assert [(row["vehicles"], row["meets_target"]) for row in answer["table"]] == 2 * [(1, False), (6, True)]
    assert all(row["wait_p95_s_ci"] is not None for row in answer["table"])
    runs = list(csv.DictReader((out / "runs.csv").read_text().splitlines()))
    assert [run["delivered"] != "0" for run in runs] == RUNS * [True]
    assert len({run["makespan_s"] for run in runs}) > RUNS / 2
    assert all((out / name).read_bytes().startswith(b"\x89PNG") for name in ("fleet.png", "conveyor.png"))
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "6 vehicles and 5 stations meet the target" in page
    assert "harsh faults" in page


def test_a_target_beyond_the_stream_is_explained_from_the_stored_runs(command, local, tmp_path):
    (tmp_path / "runs.sqlite").write_bytes((local[0] / "runs.sqlite").read_bytes())
    done = in_process(*command[:-1], "--throughput", 5000, "--out", tmp_path)
    assert done.exit_code == 1
    assert f"{RUNS} done already, 0 to go" in done.stderr
    assert done.stdout.count("no fleet that was tried") == 2
    assert "The stream itself brings only 1,938 items/h" in done.stdout


def test_it_carries_on_after_ctrl_c_and_after_a_kill(command, local, tmp_path):
    arguments = [*MEDSORT, *map(str, command), "--out", tmp_path, "--jobs", "1", "--no-margins"]
    for send, number, code in ((os.killpg, signal.SIGINT, 130), (os.kill, signal.SIGKILL, -signal.SIGKILL)):
        with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
            next(line for line in process.stderr if f"of {RUNS} runs" in line)
            send(process.pid, number)
            # The workers share this pipe, so it ends only once none is left.
            _, rest = process.communicate(timeout=30)
        assert process.returncode == code
        assert "Traceback" not in rest
    answer = json.loads(medsort(*command, "--out", tmp_path, "--no-margins").stdout)
    assert 2 <= answer["reused"] < RUNS
    assert tables(tmp_path) == tables(local[0])


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers, each a process, all on loopback."""
    port = free_port()
    address, loopback = f"tcp://127.0.0.1:{port}", ["--host", "127.0.0.1", "--no-dashboard"]
    loopback += ["--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path]
    processes = [
        subprocess.Popen([sys.executable, "-m", "dask", *part, *loopback], cwd=ROOT, stderr=subprocess.DEVNULL)
        for part in (["scheduler", "--port", str(port)], worker, worker)
    ]
    try:
        from distributed import Client

        with Client(address, timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield address, client
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_dask_cluster_with_two_workers_gives_the_same_table(command, local, cluster, tmp_path):
    address, client = cluster
    done = medsort(*command, "--out", tmp_path, "--scheduler", address)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == local[1]
    assert tables(tmp_path) == tables(local[0])
    assert (tmp_path / "report.html").read_bytes() == (local[0] / "report.html").read_bytes()
    tasks = client.run(lambda dask_worker: dask_worker.state.executed_count).values()
    assert len(tasks) == 2
    assert min(tasks) > 1
    assert sum(tasks) >= RUNS


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--scheduler", "nonsense://127.0.0.1:1"], "no address of a scheduler"),
        (["--scheduler", f"tls://127.0.0.1:{free_port()}"], "distributed.comm.tls"),
        (["--throughput", "nan"], "--throughput"),
        (["--jobs", 2, "--scheduler", "127.0.0.1:1"], "this machine only"),
        (["--policy", "neerest"], "Did you mean 'nearest'"),
        (["--vehicles", "1-1000", "--seeds", 1000], "more than 100,000"),
    ],
)
def test_bad_input_is_refused(command, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        in_process(*command, "--out", tmp_path, *options)
