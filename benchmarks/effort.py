"""`--quick`, which every benchmark takes: the same code on tiny sizes, to show that it runs. Its figures mean nothing.

Import this first. It takes the flag out of the arguments, and sets the threads before NumPy loads.
"""

import os
import sys

os.environ["OPENBLAS_NUM_THREADS"] = "1"
if "--quick" in sys.argv:
    sys.argv.remove("--quick")
    os.environ["BENCHMARK_QUICK"] = "1"  # for the processes that it starts
QUICK = "BENCHMARK_QUICK" in os.environ


def sized(full, quick):
    return quick if QUICK else full


SAMPLER = sized({}, {"max_steps": 100, "starts": 1, "walkers": 8})
PREVIEW = sized([], ["--preview"])
