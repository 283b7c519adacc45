"""One module a stage. Its `run(job, orders)` loads, calls and saves, and returns every file that it wrote."""
