"""Builds each src_cy/NAME.pyx into the private module streamid._core.NAME."""

import os
import shutil
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# Fused multiply-adds would make results differ from one processor to the next.
FLAGS = (
    [] if os.name == "nt" else ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-Wno-unused-function"]
)

# Cython finds a cimport by its package path, so the sources are staged under that path.
ROOT = Path("build", "cython")
STAGE = ROOT / "streamid" / "_core"
shutil.copytree("src_cy", STAGE, dirs_exist_ok=True)

extensions = [
    Extension(f"streamid._core.{source.stem}", [(STAGE / source.name).as_posix()], extra_compile_args=FLAGS)
    for source in sorted(Path("src_cy").glob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        extensions,
        include_path=[str(ROOT)],
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "initializedcheck": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
