"""What the Snakefile needs: each job's inputs, the manifest of our files, and the commands that its rules run."""
