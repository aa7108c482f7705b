"""Builds each module of pyx/ into the private package ratemix._core, on the limited API."""

import os
import sys
from pathlib import Path

import numpy as np
from Cython.Build import cythonize
from setuptools import Extension, setup

PYX = Path("pyx")
KERNELS = PYX / "kernels"
CHECKED = os.environ.get("RATEMIX_CHECKED") == "1"  # bounds checks on, for sanitizer builds

# Contraction is off so that the draws do not depend on where a compiler fuses a multiply and add.
UNIX_FLAGS = ["-ffp-contract=off", "-fno-math-errno"]
UNIX_FLAGS += ["-O1", "-g"] if CHECKED else ["-O3", "-g0"]


def extension(source: Path) -> Extension:
    kernels = sorted(KERNELS.glob("*.c")) if source.stem == "vector" else []
    return Extension(
        f"ratemix._core.{source.stem}",
        [path.as_posix() for path in (source, *kernels)],
        depends=[path.as_posix() for path in sorted(KERNELS.glob("*.h"))],
        include_dirs=[KERNELS.as_posix(), np.get_include()],
        # Windows has M_PI only on request.
        define_macros=[("Py_LIMITED_API", "0x030B0000"), ("_USE_MATH_DEFINES", None)],
        extra_compile_args=["/O2"] if sys.platform == "win32" else UNIX_FLAGS,
        py_limited_api=True,
    )


def stage_declarations() -> str:
    """Cython finds ratemix._core.NAME only in folders of that name, so mirror the .pxd there."""
    root = Path("build", "declarations")
    package = root / "ratemix" / "_core"
    package.mkdir(parents=True, exist_ok=True)
    for source in PYX.rglob("*.pxd"):
        copy = package / source.name
        if not copy.exists() or copy.read_bytes() != source.read_bytes():
            copy.write_bytes(source.read_bytes())
    return str(root)


setup(
    ext_modules=cythonize(
        [extension(source) for source in sorted(PYX.rglob("*.pyx"))],
        build_dir="build/checked" if CHECKED else "build/generated",
        include_path=[stage_declarations()],
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "wraparound": False,
            "initializedcheck": CHECKED,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={
        "bdist_wheel": {"py_limited_api": "cp311"},
        "build_ext": {"parallel": os.cpu_count()},
    },
)
