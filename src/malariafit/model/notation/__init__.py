"""A model, and the likelihood that it is fitted with, as equations and words. All is derived from the model file."""
