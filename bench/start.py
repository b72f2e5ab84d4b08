"""From a fresh clone of this checkout to the first sign-in, and the same for a restart.

python -m bench.start
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.support.server import ROOT, environment, running

PASSWORD = "sandi demo uji"


def seconds_to_sign_in(clone, env):
    started = time.perf_counter()
    with running("demo", env, program=[sys._base_executable, clone / "run.py"]) as server:
        server.token("requester@maju.example", PASSWORD)
        return time.perf_counter() - started


def main():
    with tempfile.TemporaryDirectory(prefix="paraf-") as folder:
        clone, caches = (
            Path(folder, "paraf"),
            {"PIP_NO_CACHE_DIR": 1, "npm_config_cache": Path(folder, "npm")},
        )
        subprocess.run(["git", "clone", "-q", ROOT, clone], check=True)
        env = environment(
            PARAF_DATA_DIR=Path(folder, "data"),
            PARAF_DEMO_PASSWORD=PASSWORD,
            PARAF_BCRYPT_ROUNDS=12,
            **caches,
        )
        for title in ("Fresh clone", "Restart", "Restart", "Restart"):
            print(f"{title}: {seconds_to_sign_in(clone, env):.1f} s", flush=True)


if __name__ == "__main__":
    main()
