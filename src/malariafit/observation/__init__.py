"""The likelihood, as a list of terms: the counts, with their noise, AR(1) residuals and outliers; and surveys."""
