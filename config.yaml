# Every key is described in docs/configuration.md.
seed: 1
papers: true   # reproduce and audit the five papers

analyses:
  # To add your own counts, give them a name and a file. The rest is inherited.
  # my_district:
  #   data: data/my_cases.xlsx
  #   population: 250000

  kabridahar:
    label: Kabridahar, Ethiopia
    data: data/kabridahar.csv
    population: 176494
    corrects: kabridahar_published
    notes: The source table has Ethiopian years and Gregorian month names; we assume that it starts in September 2018.

  congo:
    label: DR Congo
    data: data/congo.csv
    later_counts: data/congo_later.csv   # a check on the forecast; never fitted
    reporting_rises: true   # much of the ninefold rise is testing
    priors:
      infected_share: logitnormal(0.21, 0.7)
      immune_share: logitnormal(0.5, 0.7)
    sources:
      infected_share: Our judgement, as the first count is far from complete
      immune_share: About half of the uninfected are immune in Li, Osman and Teng (2023)
    corrects: congo_published
    caveats:
      forecast: These priors were chosen knowing the whole series, so the backtest flatters the model and is no independent test.
    notes: Testing spread over these years, which explains much of the rise. The 2019 count equals WHO's count of positive rapid tests alone.

  # These two ask the papers' own question, with uncertainty.
  kabridahar_published:
    label: Kabridahar, as published
    data: data/kabridahar.csv
    population: 176494
    model: two_latency
    observe: infected
    noise: gaussian
    priors:
      beta_h: loguniform(1e-4, 30)
      beta_v: loguniform(0.01, 30)
      alpha_s: loguniform(1e-4, 4)
      alpha_l: loguniform(1e-5, 4)
      rho: uniform(0, 1)
      noise_sd: loguniform(5, 200)
    sources: {beta_h: &broad Deliberately broad, beta_v: *broad, alpha_s: *broad, alpha_l: *broad, rho: *broad, noise_sd: *broad}
    constraints: [alpha_s > alpha_l]
    control: {start: model_file}
    backtests: 0

  congo_published:
    label: DR Congo, as published
    data: data/congo.csv
    model: vector_bias
    observe: infected
    noise: lognormal
    set: {Ih: first_count}   # with the paper's other 2020 values: it gives no start for 2010
    exclude: [2010]          # the start is not fitted
    priors:
      Lam2: lognormal(8e8, 1)
      gamma: lognormal(0.2336, 1)
      nu: lognormal(1.9, 0.5)
      noise_sd: lognormal(0.1, 1)
    sources: {Lam2: &centred Centred on the paper's value, gamma: *centred, nu: *centred}
    control: {start: model_file}
    backtests: 0
