"""Times `paraf import products`, start-up included, and samples the memory of it and its reader together.

.venv/bin/python -m bench.imports
"""

import subprocess
import time
from contextlib import suppress

import psutil

from bench.site import new_site
from tests.support.server import COMMAND
from tests.support.sheets import xlsx

HEADER = ["Kode Barang", "Nama Barang", "Kategori", "Satuan", "Harga Beli", "Harga Jual", "PPN", "Aktif"]


def products(count, with_stock):
    yield HEADER + ["Stok"] * with_stock
    for n in range(count):
        cost = 1000 + n * 7
        yield [f"B{n:06}", f"Barang nomor {n}", f"Kategori {n % 40}", "pcs", cost, cost * 2, "11%", "ya"] + [
            5
        ] * with_stock


def as_csv(rows):
    def spelled(cell):
        return f"{cell:,}".replace(",", ".") if isinstance(cell, int) else cell

    return "\n".join(";".join(map(spelled, row)) for row in rows).encode()


def measure(site, firm, path):
    began, peak = time.perf_counter(), 0
    command = [*COMMAND, "import", "products", path, "--tenant", firm.slug]
    with psutil.Popen(command, env=site.env, stdout=subprocess.PIPE, text=True) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(one.memory_info().rss for one in (process, *process.children())))
            time.sleep(0.1)
        counts = process.stdout.read().splitlines()[-2]
    assert process.returncode == 0, counts
    return f"{time.perf_counter() - began:5.1f} s {peak / 2**20:4.0f} MB  {counts}"


def main():
    with new_site() as site:
        path = site.postgres.data_dir / "products"
        cases = [(count, write, False) for write in (xlsx, as_csv) for count in (5000, 50_000)]
        for count, write, with_stock in (*cases, (5000, xlsx, True)):
            path.write_bytes(write(products(count, with_stock)))
            firm = site.firm()
            print(
                f"{count:6} {write.__name__:6} {'stock' * with_stock:5}",
                measure(site, firm, path),
                flush=True,
            )
            if (count, write, with_stock) == (50_000, xlsx, False):
                print(f"{'the same again':19}", measure(site, firm, path), flush=True)


if __name__ == "__main__":
    main()
