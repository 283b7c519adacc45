"""Entry points without the workflow: `fit`, the functions of a model, forecasts, and CHAP."""
