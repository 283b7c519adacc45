# The default for daily to quarterly counts. docs/methods.md gives the source or reason for each prior.
cadences: [day, week, fortnight, month, two months, quarter]
defaults:
  model: district
  observe: new_cases
  noise: negative_binomial
  streaks: true
  harmonics: 2
  knots: 10
  lead_years: 1
  climate: {rainfall: 1, temperature: 1}
  set: {Nh: population}
  priors:
    r0_start: lognormal_above_1(1.05, 2)
    omega: lognormal(0.16, 0.5)
    q: lognormal(0.15, 0.8)
    mu_v: lognormal(2.8, 0.3)
    reporting: logitnormal(0.3, 1)
variants:
  falciparum: {}   # short incubation only, as the model file has it
  vivax:
    set: {alpha_s: 30.44 / 25.9, alpha_l: 30.44 / 360.3}
    priors:
      rho: logitnormal(0.5, 1)
  imports:
    priors:
      r0_start: lognormal(0.9, 0.4)
      imports: lognormal(0.00002, 2.5)
