"""What stands in the files of a stage that failed: its reason, in each file's own format."""

from pathlib import Path

import numpy as np

from malariafit.results.files import write_json
from malariafit.results.records import Failure
from malariafit.results.tables import csv_text
from malariafit.writing import replacing, write_text


def write_failure(path: Path, reason: str) -> None:
    match path.suffix:
        case ".json":
            write_json(path, Failure(failure=reason))
        case ".csv":
            write_text(path, csv_text([{"failure": reason}]))
        case ".txt":
            write_text(path, f"This could not be computed: {reason}\n")
        case ".npz":
            with replacing(path) as scratch:
                np.savez(scratch, failure=reason)
        case ".nc":
            import h5netcdf

            with replacing(path) as scratch, h5netcdf.File(scratch, "w") as file:
                file.attrs["failure"] = reason
        case _:
            raise ValueError(f"{path} has no form for a failure")
