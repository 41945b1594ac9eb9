"""CMake on machines where an optional part is missing, or only half there."""

import ctypes.util
import os
import shutil
from pathlib import Path

import pytest
from support import BUILD, SOURCE, execute

PLAIN = {key: value for key, value in os.environ.items() if key != "FSNAP_OLDEST_GPU_ONLY"}
TOOLKIT = shutil.which("nvcc") or shutil.which("/usr/local/cuda/bin/nvcc")


def configure(*options, path="", status=0):
    env = {**PLAIN, "PATH": f"{path}{PLAIN['PATH']}"}
    return execute("cmake", "-S", SOURCE, "-B", "build", *options, env=env, status=status)


def test_tools_without_their_headers_stop_nothing(tmp_path):
    """As with openmpi-bin alone: the wrapper answers, and names folders that are not there."""
    Path("bin").mkdir()
    for name in ["mpicc", "nvcc"]:
        Path("bin", name).write_text(
            '#!/bin/sh\ncase "$1" in -show*) echo "-I/no/include -L/no/lib -lmpi";; *) exit 1;; esac\n'
        )
        Path("bin", name).chmod(0o755)
    path = f"{tmp_path}/bin:"
    said = configure("-DCMAKE_CUDA_ARCHITECTURES=75", path=path).stdout
    assert "No complete MPI" in said and "without the CUDA back end" in said
    assert "libopenmpi-dev" in configure("-DFIBERSNAP_MPI=ON", path=path, status=1).stderr


@pytest.mark.skipif(
    not TOOLKIT or bool(ctypes.util.find_library("cuda")), reason="needs nvcc alone"
)
def test_without_a_driver_cuda_is_built_on_request_and_announced():
    assert "-DFIBERSNAP_CUDA=ON" in configure().stdout
    assert ".cu" not in Path("build/compile_commands.json").read_text()
    for _ in range(2):
        assert "back end for 7" in configure("-DFIBERSNAP_CUDA=ON").stdout
        assert "sm_89" in Path("build/compile_commands.json").read_text()


@pytest.mark.skipif(not list(BUILD.glob("libfibersnap_cuda*")), reason="built without CUDA")
def test_the_installed_cuda_module_knows_where_the_toolkit_is():
    execute("cmake", "--install", BUILD, "--prefix", "prefix")
    (module,) = Path("prefix").rglob("libfibersnap_cuda*")
    line = execute("readelf", "--dynamic", module).stdout.split("runpath: [")[1].split("]")[0]
    assert any(list(Path(folder).glob("libcusolver.so*")) for folder in line.split(":"))
