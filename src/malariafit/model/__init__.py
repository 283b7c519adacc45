"""A model file to symbolic equations, and the catalogue of model files."""
