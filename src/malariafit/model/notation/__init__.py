"""A model as equations and words, all derived from the model file."""
