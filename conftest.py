"""Settings that the tests' kernels and servers inherit."""

import os

os.environ["TQDM_DISABLE"] = "1"
for library in ("OMP", "OPENBLAS"):  # the tests run side by side, a core each
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")
