"""Execute the chapters side by side, into the cache from which Jupyter Book reads them."""

import os
import shutil
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from nbclient import NotebookClient

from irs_core.sweeps import library_digest

# Several chapters solve the same scenario, so the build's kernels share their designs on disk.
SHARE = (
    "import irs_core, joblib; "
    "irs_core.solve = joblib.Memory({!r}, verbose=0).cache(irs_core.solve); del irs_core, joblib"
)


def cache_folder(root: Path) -> Path:
    """Named after the library's code, so that no figure can outlive a change to it."""
    return root / "_build" / "executed" / library_digest()[:16]


def execute(path: Path, shared: Path) -> tuple[Any, float]:
    """Run one notebook from a fresh kernel in an empty folder; return it and the seconds taken."""
    notebook, started = nbformat.read(path, 4), time.monotonic()
    # Notebooks run in parallel already, and the kernel must be this environment's Python.
    environment = os.environ | {
        "IRS_BOOK_BUILD": "1",
        "IRS_BOOK_STRICT": "1",
        "OPENBLAS_NUM_THREADS": "1",
        "LOKY_MAX_CPU_COUNT": str(max((os.cpu_count() or 1) // 2, 1)),
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    }
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        client = NotebookClient(
            notebook, timeout=1800, record_timing=False, store_widget_state=False
        )
        client.extra_arguments.append("--log-level=ERROR")
        client.extra_arguments.append(
            f"--IPKernelApp.exec_lines={SHARE.format(str(shared))}"
        )
        client.execute(cwd=folder, env=environment)
    return notebook, time.monotonic() - started


def execute_all(root: Path) -> dict[str, Any]:
    """Every chapter by name, with outputs. Those whose code is unchanged come from the cache."""
    folder = cache_folder(root)
    for stale in set(folder.parent.glob("*")) - {folder}:
        shutil.rmtree(stale)
    cache, paths = get_cache(folder), sorted((root / "book").glob("*.ipynb"))

    def cached(path: Path) -> Any:
        try:
            return cache.merge_match_into_notebook(nbformat.read(path, 4))[1]
        except KeyError:
            return None

    pending = [path for path in paths if cached(path) is None]
    # The later chapters are the slow ones, and no core should wait for one at the end.
    pending.sort(key=lambda path: (path.name[0].isdigit(), path.name), reverse=True)
    print(f"Executing {len(pending)} of {len(paths)} notebooks", flush=True)
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, 8))
    try:
        jobs = {
            pool.submit(execute, path, folder / "designs"): path for path in pending
        }
        for count, job in enumerate(as_completed(jobs), 1):
            notebook, seconds = job.result()
            bundle = CacheBundleIn(notebook, str(jobs[job]))
            cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
            print(
                f"  [{count}/{len(pending)}] {jobs[job].name} ({seconds:.0f} s)",
                flush=True,
            )
    finally:
        pool.shutdown(cancel_futures=True)
    return {path.stem: cached(path) for path in paths}
