name: seasonal
label: Seasonal model
source: Fatmawati, Herdicho, Windarto, Chukwu and Tasman (2021), An optimal control of malaria transmission model with mosquito seasonal factor
notes:
  - "Repaired: the fractions of Table 2 slipped a row. The lifespan and latencies are those of the text, which leaves omega = 0.00014."
  - "Inferred: theta multiplies both transmission probabilities in every scenario."
  - "Inferred: Nv is the constant 12,000, not Sv + Iv, as the printed adjoints treat it."
time_unit: day
compartments:
  Sv: {initial: 10000, label: Susceptible mosquitoes}
  Iv: {initial: 2000, label: Infectious mosquitoes}
  Sh: {initial: 5000, label: Susceptible people}
  Es: {initial: 500, label: "Exposed, short incubation"}
  El: {initial: 350, label: "Exposed, long incubation"}
  Ih: {initial: 100, label: Infectious people}
  Rh: {initial: 50, label: Immune people}
infected: [Iv, Es, El, Ih]
parameters:   # scenario 2, the hot climate
  theta: {value: 0.022, label: Biting rate, unit: per day}
  beta_vh: {value: 0.99, label: Chance that a bite infects a person, bounds: [0, 1]}
  beta_hv: {value: 0.95, label: Chance that a bite infects a mosquito, bounds: [0, 1]}
  mu_v: {value: 0.03, label: Mosquito death rate, unit: per day}
  mu_h: {value: 1 / (70 * 365), label: Human death rate, unit: per day}
  rho: {value: 0.25, label: Share with short incubation, bounds: [0, 1]}
  alpha_s: {value: 1 / 25.9, label: "Onset rate, short incubation", unit: per day}
  alpha_l: {value: 1 / 360.3, label: "Onset rate, long incubation", unit: per day}
  omega: {value: 0.00014, label: Recovery rate, unit: per day}
  q: {value: 0.005, label: Loss of immunity, unit: per day}
  a: {value: 0.5, label: Extra mosquito deaths at full insecticide, unit: per day}
  b: {value: 0.75, label: Extra recovery at full treatment, unit: per day}
  amp: {value: 0.5, label: Seasonal amplitude, bounds: [0, 1]}
  phi: {value: 0, label: Seasonal phase, unit: radians}
  Nh: {value: 6000, label: People}
  Nv: {value: 12000, label: Mosquitoes}
definitions:
  beta_h: theta * beta_vh
  beta_v: theta * beta_hv
  h: (1 - u2) * beta_h * Sh * Iv / Nh
flows:
  - {to: Sv, rate: mu_v * (1 + amp * cos(2 * pi * t / 365 + phi)) * Nv}
  - {from: Sv, to: Iv, rate: beta_v * Sv * Ih / Nh, new_infection: true}
  - {from: Sv, rate: (mu_v + a * u1) * Sv}
  - {from: Iv, rate: (mu_v + a * u1) * Iv}
  - {name: infection_short, from: Sh, to: Es, rate: rho * h, new_infection: true}
  - {name: infection_long, from: Sh, to: El, rate: (1 - rho) * h, new_infection: true}
  - {from: Es, to: Ih, rate: alpha_s * Es}
  - {from: El, to: Ih, rate: alpha_l * El}
  - {from: Ih, to: Rh, rate: (omega + b * u3) * Ih}
  - {from: Rh, to: Sh, rate: q * Rh}
  - {to: Sh, rate: mu_h * Nh}
  - {from: Sh, rate: mu_h * Sh}
  - {from: Es, rate: mu_h * Es}
  - {from: El, rate: mu_h * El}
  - {from: Ih, rate: mu_h * Ih}
  - {from: Rh, rate: mu_h * Rh}
cases: [infection_short, infection_long]
prevalence: Ih
controls:
  u1: {max: 1, weight: 10, label: Insecticide}
  u2: {max: 1, weight: 10, label: Prevention}
  u3: {max: 1, weight: 20, label: Treatment, reach: b * u3 * Ih}
strategies: {"1": [u1, u2], "2": [u1, u3], "3": [u2, u3], "4": [u1, u2, u3]}
objective: {burden: Iv + Es + El + Ih, horizon: 100}
reproduction: {period: 365}
