import os
import pty
import resource
import subprocess
from pathlib import Path

import pytest
import yaml
from support import CASES, PROGRAM, SOURCE, case, execute, fibersnap, rows, run, sets, summary

COLUMNS = "step t iterations min_gap strain_energy kinetic_energy interaction_energy external_work"
SHORT = sets("analysis.end=0.001")


def test_the_folder_holds_what_the_manual_says(cantilever):
    history, result = rows(cantilever / "history.csv"), summary(cantilever)
    assert list(history[0]) == [*COLUMNS.split(), "reaction", "tip"]
    assert [int(row["step"]) for row in history] == list(range(result["steps"] + 1))
    assert (result["format"], result["status"], result["backend"]) == (1, "finished", "simd")
    assert len(result["limit_points"]) == 4 and len(result["warnings"]) == 1
    assert "law: exact" in result["warnings"][0]
    for row in [*result["limit_points"], result["final"]]:
        assert row == {key: float(text) for key, text in history[row["step"]].items()}
    assert result["pair_evaluations"] > 400_000 * result["evaluations"]
    assert result["seconds"]["total"] > result["seconds"]["interaction"] > 0


def test_the_written_case_has_its_defaults_and_runs_the_same():
    run("pair", "first", *SHORT, *sets("parameters.d=0.06", "Interaction.Law=ISSIP"))
    written = yaml.safe_load(Path("first/case.yaml").read_text())
    assert written["parameters"]["d"] == 0.06 and written["fibers"]["right"]["degree"] == 4
    assert written["interaction"]["law"] == "issip" and written["interaction"]["k6"] == -1e-7
    run(Path("first/case.yaml"), "second")
    assert Path("first/history.csv").read_bytes() == Path("second/history.csv").read_bytes()


def test_a_failed_analysis_keeps_its_rows():
    done = run("pair", "out", *sets("analysis.type=newton"), status=1)
    assert "limit point" in done.stderr and "arc-length" in done.stderr
    assert summary("out")["status"] == "failed"
    assert float(rows("out/history.csv")[-1]["t"]) == summary("out")["final"]["t"] > 0.002


@pytest.mark.parametrize(
    "words",
    [
        [],
        ["fly"],
        ["run"],
        ["run", "missing.yaml"],
        ["run", CASES],
        ["run", case("pair"), "--fast"],
        ["run", case("pair"), "--threads", "0"],
        ["run", case("pair"), "--backend"],
        ["run", case("pair"), "--set", "nothing"],
        ["run", case("pair"), "--set", "fibers.left.radius=0.04"],
        ["run", case("pair"), "--backend=simd", "--linear-solver=cusolver"],
        ["run", case("pair"), "--backend=cuda", "--device=1000"],
        ["report", "."],
        ["law", "--law", "issip"],
        ["bench", "--pairs", "3"],
        ["batch", case("pair"), "--sweep", "parameters.d=0.05,,0.06"],
    ],
)
def test_bad_usage_exits_2_and_writes_nothing(words):
    done = fibersnap(*words, status=2)
    assert done.stderr and not done.stdout and not os.listdir()


def test_every_command_has_help_and_the_man_page_has_every_option():
    page = execute(
        "man", "--warnings", "-l", SOURCE / "docs/fibersnap.1", env={**os.environ, "LC_ALL": "C"}
    )
    assert not page.stderr
    for command in ["run", "check", "law", "batch", "bench", "report", "init", "info"]:
        assert command in fibersnap("--help").stdout
        text = fibersnap(command, "--help").stdout
        assert text.startswith(f"usage: fibersnap {command}")
        for word in text.split():
            assert not word.startswith("--") or word.strip(",;:)]") in page.stdout


def test_the_default_folder_is_always_a_new_one():
    for _ in range(2):
        fibersnap("run", case("pair"), *SHORT)
    assert sorted(os.listdir("results")) == ["pair", "pair-2"]


def test_check_prints_sizes_and_warnings():
    done = fibersnap("check", case("cantilever"), *sets("interaction.quadrature.points=20"))
    # The paper's resting gap, and 2 fibers x 122 control points x 2 components.
    assert "0.0008391" in done.stdout and "488" in done.stdout and " MB" in done.stdout
    assert "too coarse" in done.stderr


def test_law_prints_the_table():
    for row in rows(SOURCE / "tests/data/laws.csv")[::9]:
        constants = ["--k6", int(row["m"] == "6"), "--k12", int(row["m"] == "12")]
        radii = f"{row['radius_x']},{row['radius_y']}"
        place = ["--q1", row["q1"], "--q2", row["q2"]]
        text = fibersnap("law", "--law", row["law"], "--radii", radii, *constants, *place).stdout
        header, line = text.splitlines()
        assert header == "q1,q2,potential,d_dq1,d_dq2"
        expected = [float(row[key]) for key in header.split(",")]
        assert list(map(float, line.split(","))) == pytest.approx(expected, rel=1e-8, abs=0)
    words = "law --law ddapp --radii 1,2 --k6 -1 --k12 0 --q1 -1,2 --q2 0.01:1:3:log"
    lines = fibersnap(*words.split()).stdout.splitlines()[1:]
    assert [line.split(",")[1] for line in lines] == ["0.01", "0.1", "1"] * 2


def test_init_writes_a_case_and_never_replaces_one():
    fibersnap("init")
    assert not fibersnap("check", "case.yaml").stderr
    Path("case.yaml").write_text("mine")
    fibersnap("init", status=2)
    run("pair", ".", "--overwrite", status=2)
    assert Path("case.yaml").read_text() == "mine"


def test_progress_is_one_line_on_a_terminal():
    leader, follower = pty.openpty()
    words = [PROGRAM, "run", case("pair"), "-o", "out", *SHORT]
    subprocess.run(words, stderr=follower, stdout=subprocess.DEVNULL, check=True, timeout=100)
    text = os.read(leader, 65536).decode()
    assert "\rt = " in text and "smallest gap" in text and text.count("\n") <= 1
    assert not run("pair", "quiet", *SHORT, "--quiet").stderr


def test_the_command_does_not_need_cuda_or_mpi():
    libraries = execute("ldd", PROGRAM).stdout
    assert "libcu" not in libraries and "libmpi" not in libraries
    assert "cuda:" in fibersnap("info").stdout


def test_a_comma_locale_in_the_calling_program_changes_nothing(tmp_path):
    execute("localedef", "-i", "de_DE", "-f", "UTF-8", tmp_path / "de_DE.UTF-8")
    Path("locale.c").write_text(
        "#include <locale.h>\n#include <stdlib.h>\n__attribute__((constructor)) void f(void)"
        "{ if (!setlocale(LC_ALL, \"\") || *localeconv()->decimal_point != ',') abort(); }"
    )
    execute("cc", "-shared", "-fPIC", "locale.c", "-o", "locale.so")
    german = {"LOCPATH": str(tmp_path), "LC_ALL": "de_DE.UTF-8", "LD_PRELOAD": "./locale.so"}
    run("pair", "german", *SHORT, env={**os.environ, **german})
    run("pair", "plain", *SHORT)
    for name in ["history.csv", "case.yaml", "fibers.pvd"]:
        assert Path("german", name).read_bytes() == Path("plain", name).read_bytes()
    assert summary("german")["final"] == summary("plain")["final"]


def test_check_warns_of_a_run_that_will_not_fit():
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))

    words = ["check", case("pair"), "--threads=1"]
    assert "GB" not in fibersnap(*words, preexec_fn=limit).stderr
    large = sets(
        *(f"fibers.{name}.elements=1000" for name in ["left", "right"]),
        "interaction.quadrature={points: 1}",
    )
    assert "may have 1.07 GB" in fibersnap(*words, *large, preexec_fn=limit).stderr


def test_a_wide_system_is_solved_alike_on_any_number_of_threads():
    settings = sets(
        *(f"fibers.{name}.elements=130" for name in ["left", "right"]),
        "interaction.quadrature={points: 4}",
        "analysis.end=1e-3",
    )
    for threads in [1, 2]:
        run("pair", threads, *settings, f"--threads={threads}")
    assert Path("1/history.csv").read_bytes() == Path("2/history.csv").read_bytes()
    run("pair", "graded", *sets("analysis.end=1e-3"))
    tips = [summary(folder)["final"]["tip"] for folder in ["1", "graded"]]
    assert tips[0] == pytest.approx(tips[1], rel=0.01)
