"""The likelihood's terms: the counts, with their noise, AR(1) residuals and outliers; and any further series."""
