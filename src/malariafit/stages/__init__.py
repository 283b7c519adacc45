"""One function a workflow stage: files in, files out."""
