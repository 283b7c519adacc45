"""What the rules run. Each module's `run(job, results)` loads files, calls the package, and saves."""
