"""Settings for the whole run, the notebooks included."""

import functools
import gc
import os
from pathlib import Path

# The tests run in a process for each core, where BLAS's own threads only get in the way.
for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")
# Hundreds of Python processes start, and without cached bytecode each compiles what it imports.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# Kernels, like this process, look for garbage less often.
os.environ["PYTHONSTARTUP"] = str(Path(__file__).with_name("tests") / "kernel_startup.py")
gc.set_threshold(100_000)

# Long files start first, so that no core is left waiting for one at the end.
LONGEST = ("tests/test_installed.py", "tests/browser/", "tests/test_colab.py", "tests/classroom/")


def pytest_configure() -> None:
    import nbval.kernel

    from course_lib.classroom.lab import can_encrypt

    # Unencrypted, every kernel prints a warning, and nbval has no option for it.
    if can_encrypt():
        manager = functools.partial(nbval.kernel.KernelManager, transport_encryption="auto")
        nbval.kernel.KernelManager = manager


def pytest_collection_modifyitems(items: list) -> None:
    items.sort(key=lambda item: [not item.nodeid.startswith(start) for start in LONGEST])


def pytest_collection_finish() -> None:
    # The modules and tests stay to the end, and every full collection would walk them again.
    gc.freeze()
