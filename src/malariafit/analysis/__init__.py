"""What follows from a fit: R0, sensitivity, optimal control, forecasts and scenarios."""
