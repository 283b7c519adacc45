# For vivax counts, with relapses. docs/priors.md gives the source or reason for each prior.
defaults:
  model: vivax
  observe: new_cases
  noise: negative_binomial
  streaks: true
  noise_changes: true
  harmonics: 2
  knots: 10
  lead_years: 1
  climate: {rainfall: 1, temperature: 1}
  set:   # so that the start is at rest
    lambda: (1 - imported_share) * force_start / blood_start
    delta: imported_share * force_start
  priors:
    force_start: lognormal(0.00003, 2.5)
    imported_share: logitnormal(0.02, 1.5)
    f: lognormal(1/72, 0.4)
    gamma: lognormal(1/223, 0.3)
    alpha: logitnormal(0.3, 0.7)
    beta: logitnormal(0.4, 0.7)
    reporting: logitnormal(0.3, 1)
  sources:
    lambda: &rest So that the run starts at rest
    delta: *rest
    force_start: &ours malariafit's default
    imported_share: *ours
    f: &package Centred on the value in the R package VivaxModelR
    gamma: *package
    alpha: *ours
    beta: *ours
    reporting: *ours
variants:
  falciparum: {}   # the default of `species`, which this recipe does not read
  vivax: {}
  imports:
    priors:
      imported_share: logitnormal(0.3, 1.5)
    sources: {imported_share: *ours}
