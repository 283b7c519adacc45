# The default for yearly counts. docs/priors.md gives the source or reason for each prior.
cadences: [half year, year]
defaults:
  model: annual
  observe: new_cases
  noise: negative_binomial
  noise_changes: true
  knots: 6
  set:
    Nh: last_population
    scale: first_population / 64564000
    Lam1: max(d1 * population + population_growth, d1 * Nh / 10)
    Ih: infected_share * first_population
    Rh: immune_share * (1 - infected_share) * first_population
    Sh: (1 - immune_share) * (1 - infected_share) * first_population
    Sm: 5e6 * scale
    Im: 3e5 * scale * infected_share / 0.21
    trend_memory: 5
  priors:
    Lam2: lognormal(8e8 * last_population / 64564000, 1)
    gamma: lognormal(1.26, 0.5)
    rho: lognormal(0.5, 0.5)
    infected_share: logitnormal((first_count + 1) / (3 * first_count + 0.87 * first_population), 1)
    immune_share: logitnormal((first_count + 1) / (first_count + 1 + 0.3 * first_population), 0.7)
    reporting: logitnormal(0.69, 0.8)
    overdispersion: lognormal(0.1, 0.7)
    trend_sd: loguniform(0.005, 0.5)
  sources:
    Nh: The data
    scale: The first population, over DR Congo's in 2010
    Lam1: The deaths, and the growth of the population in the data
    Lam2: &scaled Li, Osman and Teng (2023), scaled by population
    Sm: *scaled
    Im: *scaled
    Sh: &shares From the shares infected and immune
    Ih: *shares
    Rh: *shares
    trend_sd: "malariafit's default: flat on the log scale, so that it does not set the level of transmission"
    trend_memory: "malariafit's default: a programme's scale-up lasts for years"
    gamma: Agachew's 9.5 months. The paper's 0.2336 cannot sustain the reported incidence
    rho: Centred on the value of Li, Osman and Teng (2023)
    infected_share: &first Centred on the share that would give the first count
    immune_share: *first
    reporting: malariafit's default, for a national total
    overdispersion: "malariafit's default: yearly totals stray by about 10%"
ranges:   # for PRCC: those of Chitnis, Hyman and Cushing (2008), by the year
  sigma: [36.5, 365]
  beta1: [0.01, 0.27]
  beta2: [0.072, 0.64]
  d1: [0.0099, 0.051]   # their births
  d2: [7.3, 99]         # likewise
  alpha: [0, 0.15]
variants:
  falciparum: {}
if_named:
  noise_sd: {noise: lognormal}   # whose scale that is
