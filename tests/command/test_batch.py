import json
import os
import shutil
import signal
from pathlib import Path

import pytest
from support import (
    BUILD,
    PROGRAM,
    case,
    execute,
    fibersnap,
    lines_in,
    rows,
    run,
    sets,
    start,
    summary,
    wait_for,
)

SWEEP = [
    case("bump"),
    "--backend=simd",
    *sets("analysis.end=0.012"),
    *["--sweep", "parameters.speed=0:2:3", "--sweep", "interaction.law=issip,ddapp"],
]


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("batch")
    fibersnap("batch", *SWEEP, "-o", folder, "--jobs", 2)
    return folder


def test_runs_are_the_product_of_the_sweeps_and_match_single_runs(whole):
    table = rows(whole / "runs.csv")
    swept = [(row["parameters.speed"], row["interaction.law"]) for row in table]
    assert swept == [(speed, law) for speed in "012" for law in ["issip", "ddapp"]]
    assert {row["status"] for row in table} == {"finished"}
    assert summary(whole / table[0]["run"])["threads"] == 1
    run(
        "bump",
        "one",
        *sets("analysis.end=0.012", "parameters.speed=2", "interaction.law=issip"),
    )
    assert rows("one/history.csv")[-1].items() <= table[4].items()


def test_every_run_is_validated_before_the_first_starts():
    done = fibersnap(
        "batch", case("pair"), "--sweep", "parameters.d=0.05,0.03", "-o", "out", status=2
    )
    assert "run 2" in done.stderr and "overlap" in done.stderr and not os.listdir()


def test_a_failure_stops_no_other_run_and_text_stays_text():
    hostile = Path('=cmd,"x" $(touch pwned).yaml')
    hostile.write_text(case("pair").read_text())
    sweep = ["--sweep", "analysis={type: newton},{type: newton, end: 0.001}"]
    done = fibersnap("batch", hostile, *sweep, "--sweep", "title=../../@up", "-o", "out", status=1)
    table = rows("out/runs.csv")
    assert [row["status"] for row in table] == ["failed", "finished"]
    assert "limit point" in table[0]["message"] and "run 1 failed" in done.stderr
    assert table[0]["case"] == f"'{hostile}" and table[0]["run"] == "0001-_cmd__x____touch_pwned_"
    assert sorted(os.listdir()) == sorted([str(hostile), "out"])


def children_of(process):
    return Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()


def test_a_crash_and_an_interruption_are_resumed(whole):
    batch = start("batch", *SWEEP, "-o", "out", "--jobs", 1)
    wait_for(lambda: lines_in("out/0002-bump/history.csv") > 1)
    os.kill(int(children_of(batch)[0]), signal.SIGKILL)
    wait_for(lambda: lines_in("out/0004-bump/history.csv") > 1)
    batch.send_signal(signal.SIGINT)
    assert batch.wait() == 130
    table = rows("out/runs.csv")
    assert [row["status"] for row in table[:3]] == ["finished", "failed", "finished"]
    assert "crashed" in table[1]["message"] and table[5]["status"] == "pending"

    finished = Path("out/0001-bump/summary.json").stat().st_mtime_ns
    fibersnap("batch", *SWEEP, "-o", "out", status=2)
    fibersnap("batch", *SWEEP[:-2], "-o", "out", "--resume", status=2)
    fibersnap("batch", *SWEEP, "-o", "out", "--resume")
    assert Path("out/0001-bump/summary.json").stat().st_mtime_ns == finished
    assert Path("out/runs.csv").read_bytes() == (whole / "runs.csv").read_bytes()

    changed = fibersnap(
        "batch", *SWEEP, *sets("fibers.left.young=1"), "-o", "out", "--resume", status=1
    )
    assert "fibers.left.young" in changed.stderr


def test_a_resume_never_mixes_two_models(whole):
    batch = start("batch", *SWEEP, "-o", "out", "--jobs", 1)
    wait_for(lambda: lines_in("out/0002-bump/history.csv") > 1)
    batch.send_signal(signal.SIGHUP)
    assert batch.wait() == 129
    other = sets("fibers.left.young=5e4")
    assert "young" in fibersnap("batch", *SWEEP, *other, "-o", "out", "--resume", status=1).stderr
    fibersnap("batch", *SWEEP, "-o", "out", "--resume")
    assert Path("out/runs.csv").read_bytes() == (whole / "runs.csv").read_bytes()

    # Nor does a run of another model pass, however it got into the folder.
    run("bump", "out/0006-bump", "--overwrite", *SWEEP[2:3], *other)
    assert "run 6" in fibersnap("batch", *SWEEP, "-o", "out", "--resume", status=1).stderr


def test_the_runs_of_a_killed_batch_stop():
    batch = start("batch", case("collision"), "-o", "out", "--backend=simd")
    wait_for(lambda: lines_in("out/0001-collision/history.csv") > 1)
    batch.kill()
    batch.wait()
    wait_for(Path("out/0001-collision/report.html").exists)
    assert summary("out/0001-collision")["status"] == "interrupted"


def test_the_program_may_be_replaced_meanwhile(whole):
    shutil.copy(PROGRAM, "copy")
    batch = start("batch", *SWEEP, "-o", "out", "--jobs", 1, program="./copy")
    wait_for(lambda: lines_in("out/0001-bump/history.csv") > 1)
    Path("copy").unlink()
    Path("copy").write_text("not a program")
    assert batch.wait() == 0
    assert Path("out/runs.csv").read_bytes() == (whole / "runs.csv").read_bytes()


@pytest.mark.parametrize("binding", [{"OMP_PROC_BIND": "true"}, {"OMP_PLACES": "cores"}])
def test_runs_are_not_bound_to_one_processor(binding):
    batch = start("batch", case("collision"), "-o", "out", env={**os.environ, **binding})
    wait_for(lambda: lines_in("out/0001-collision/history.csv") > 1)
    allowed = os.sched_getaffinity(int(children_of(batch)[0]))
    batch.terminate()
    batch.wait()
    assert allowed == os.sched_getaffinity(0)


@pytest.mark.parametrize(
    ("variables", "words"), [({"SLURM_PTY_PORT": "1"}, []), ({"PMI_SIZE": "4"}, ["--no-mpi"])]
)
def test_an_interactive_step_or_a_flag_runs_alone(variables, words):
    env = {**os.environ, "SLURM_STEP_NUM_TASKS": "4", **variables}
    fibersnap("batch", *SWEEP[:3], "-o", "out", *words, env=env)
    assert rows("out/runs.csv")[0]["status"] == "finished"


needs_mpi = pytest.mark.skipif(
    not list(BUILD.glob("libfibersnap_mpi*")), reason="built without MPI"
)
MPIRUN = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--mca", "btl", "self,vader"]


@needs_mpi
def test_ranks_divide_the_processors_that_they_share():
    """Two ranks on one processor get a thread each, however many the machine has."""
    own = sorted(os.sched_getaffinity(0))
    for processors, threads in [(own[:1], 1), (own, max(1, len(own) // 2))]:
        bound = ["taskset", "-c", ",".join(map(str, processors)), PROGRAM]
        words = ["batch", *SWEEP[:5], "-o", "out", "--overwrite"]
        env = {**os.environ, "OMP_NUM_THREADS": "1024"}
        execute(*MPIRUN, "--bind-to", "none", "-np", 2, *bound, *words, env=env)
        assert {summary(path)["threads"] for path in Path("out").glob("0*")} == {threads}


@needs_mpi
def test_mpi_gives_the_same_table(whole):
    execute(*MPIRUN, "-np", 3, PROGRAM, "batch", *SWEEP, "-o", "out")
    assert Path("out/runs.csv").read_bytes() == (whole / "runs.csv").read_bytes()
    assert all(log.read_text().count("finished:") == 1 for log in Path("out").glob("*/log.txt"))


def test_bench_sets_the_strategies_side_by_side():
    words = ["--configuration", "adhered", "--pairs", "5e4", "--repeats", 2, "--json"]
    result = json.loads(fibersnap("bench", *words).stdout)
    table = {(row["backend"], row["label"]): row for row in result["configurations"][0]["results"]}
    assert result["hardware"]["cpu"] and {"simd", "scalar"} <= {backend for backend, _ in table}
    assert {row["strategy"] for row in table.values()} == {
        "none",
        "fixed",
        "function",
        "two regimes",
        "graded",
    }
    paper = table["simd", "fixed 3 R, 100 points"]
    assert (
        paper["pairs_tested"]
        >= paper["pairs_kept"]
        == table["scalar", paper["label"]]["pairs_kept"]
    )
    # Aligned midpoints are 3.7 % off in the repulsion: the ripple of docs/theory.md.
    assert paper["force_error"] == pytest.approx(0.037, abs=0.004)
    assert table["simd", "graded 1e-5"]["force_error"] < 2e-5
    text = fibersnap("bench", case("pair"), "--backend=simd", "--repeats=1", "--budget=0.01").stdout
    assert "cheapest within 1e-04" in text and "skipped" in text
