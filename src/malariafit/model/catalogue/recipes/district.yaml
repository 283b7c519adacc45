# The default for daily to quarterly counts. docs/priors.md gives the source or reason for each prior.
cadences: [day, week, fortnight, month, two months, quarter]
defaults:
  model: district
  observe: new_cases
  noise: negative_binomial
  streaks: true
  noise_changes: true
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
  sources:
    Nh: The data
    r0_start: "malariafit's default: from a few cases a month to saturation"
    omega: Between Agachew's 9.5 months and 120 days, by forecast score on Rwandan districts
    q: 200 days, as in Fatmawati and others (2021)
    mu_v: 11 days, between the Imperial model's 7.6 and Agachew's 15
    reporting: "malariafit's default: many infections are never tested"
ranges:   # for PRCC: those of Chitnis, Hyman and Cushing (2008), by the month
  beta_v: [0.22, 19]        # bites, times the chance that one infects the mosquito
  alpha_s: [2.0, 6.1]
  mu_h: [0.00082, 0.0043]   # their births, which here equal the deaths
variants:
  falciparum: {}   # short incubation only, as the model file has it
  vivax:
    set: {alpha_s: 30.44 / 25.9, alpha_l: 30.44 / 360.3}
    priors:
      rho: logitnormal(0.5, 1)
    sources:
      alpha_s: 25.9 days, as in Fatmawati and others (2021)
      alpha_l: 360.3 days, as in Fatmawati and others (2021)
      rho: malariafit's default. It covers the 0.25 of Fatmawati and others (2021)
  imports:
    priors:
      r0_start: lognormal(0.9, 0.4)
      imports: lognormal(0.00002, 2.5)
    sources:
      r0_start: malariafit's default
      imports: "malariafit's default: from negligible to nearly all cases"
