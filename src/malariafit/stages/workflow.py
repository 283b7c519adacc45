"""The Snakefile of a study folder from the first release imports this name from here."""

from malariafit.workflow.snakefile import study_folder

__all__ = ["study_folder"]
