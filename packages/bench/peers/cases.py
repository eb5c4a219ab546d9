"""What the SciPy peers of the sweeps share: the files and the report of cases.h."""

import csv
import json
from time import process_time
from typing import Callable, Sequence

import numpy as np


def sweep(
    solve: Callable[[float], Sequence[float]],
    parameter: str,
    columns: Sequence[str],
    cases: str,
    out: str,
) -> None:
    values = np.fromfile(cases).tolist()
    start = process_time()
    ends = [solve(value) for value in values]
    computed = process_time()
    with open(out, "w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["case", parameter, "status", *columns])
        writer.writerows([index, values[index], "ok", *end] for index, end in enumerate(ends))
    written = process_time()
    print(json.dumps({"computeSeconds": computed - start, "writeSeconds": written - computed}))
