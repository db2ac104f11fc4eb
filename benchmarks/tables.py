"""How the table reader's time and memory grow with the table, beside pandas on the same files.

Run it with ``python benchmarks/tables.py``.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from radarcal.calib import read_readings

ROWS = 1_000_000
SHEET_ROWS = 50_000
HEADER = ["time", "sun azimuth [deg]", "sun elevation [deg]", "sun power [dBm]"]
FORMS = {
    "CSV": {},
    "semicolons, decimal commas": {"sep": ";", "decimal": ","},
    "long form": {},
    "xlsx": {},
}


def write(folder, form, rows):
    """A sun scan with a time in every row."""
    rng = np.random.default_rng(0)
    times = np.datetime64("2026-06-21T00:00:00") + np.arange(rows)
    numbers = rng.uniform([100, 20, -80], [110, 30, -60], (rows, 3)).round(4).tolist()
    cells = ([stamp, *row] for stamp, row in zip(times.tolist(), numbers, strict=True))
    path = Path(folder) / f"{form[:4]}{rows}.{'xlsx' if form == 'xlsx' else 'csv'}"
    if form == "xlsx":
        import openpyxl

        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in (HEADER, *cells):
            sheet.append(row)
        book.save(path)
        return path
    if form == "CSV":
        head, lines = ",".join(HEADER), (f"{t.isoformat()}Z,{a},{e},{p}" for t, a, e, p in cells)
    elif form == "long form":
        head = "quantity,value,unit,time"
        lines = (f"sun power,{p},dBm,{t.isoformat()}Z" for t, _, _, p in cells)
    else:
        head = ";".join(HEADER)
        lines = (f"{t:%d.%m.%Y %X};" + f"{a};{e};{p}".replace(".", ",") for t, a, e, p in cells)
    path.write_text("\n".join([head, *lines]) + "\n", encoding="utf-8")
    return path


def ours(path, rows):
    start = time.perf_counter()
    readings = read_readings(path)
    seconds = time.perf_counter() - start
    assert readings["sun_power"].values.size == rows
    return seconds


def peer(path, form):
    """pandas, which is told the delimiter and the dates' form, and checks no unit or range."""
    try:
        import pandas as pd
    except ImportError:
        return None
    start = time.perf_counter()
    frame = pd.read_excel(path) if form == "xlsx" else pd.read_csv(path, **FORMS[form])
    pd.to_datetime(frame["time"], format="%d.%m.%Y %H:%M:%S" if FORMS[form] else "ISO8601")
    return time.perf_counter() - start


def measure():
    """Rows of (what, our seconds, peer, its seconds or None, target)."""
    with tempfile.TemporaryDirectory() as folder:
        for form in FORMS:
            most = SHEET_ROWS if form == "xlsx" else ROWS
            ours(write(folder, form, 100), 100)  # imports are not timed
            tenth = ours(write(folder, form, most // 10), most // 10)
            path = write(folder, form, most)
            target = f"proportional: 10 × {tenth:.2f} s for a tenth of the rows"
            what = f"Read {most:,} rows, {form}"
            yield what, ours(path, most), "pandas", peer(path, form), target


# Linux's high-water mark starts anew in each process, which getrusage's does not.
_PEAK = """
import re, sys
from radarcal.calib import read_readings
def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
before = peak()
read_readings(sys.argv[1])
print(peak() - before)
"""


def peak_memory(path):
    """The megabytes by which reading raises a fresh process's peak. Linux only."""
    done = subprocess.run([sys.executable, "-c", _PEAK, path], capture_output=True, check=True)
    return int(done.stdout) * 1024 / 1e6


if __name__ == "__main__":
    for what, seconds, name, theirs, target in measure():
        against = "not installed" if theirs is None else f"{theirs:.2f} s"
        print(f"{what}: {seconds:.2f} s; {name} {against}; {target}", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        for count in (ROWS // 10, ROWS // 2, ROWS) if sys.platform == "linux" else ():
            table = write(scratch, "CSV", count)
            size = table.stat().st_size / 1e6
            print(f"{count:,} rows, {size:.0f} MB: peak memory {peak_memory(table):.0f} MB")
