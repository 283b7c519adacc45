"""ITNs, IRS, SMC, vaccines and treatment: their campaigns, their products, and their effects on transmission."""
