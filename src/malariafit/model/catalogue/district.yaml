name: district
label: District model
source: The two-latency model of Agachew (undated), with changing mosquito abundance and imported infections
notes:
  - "Assumed: the run starts at the endemic state. Without imported infections, that takes R0 above 1 in the starting year."
  - "Assumed: one mosquito a person at the start. Counts show only the product beta_h * beta_v * Nv."
time_unit: month
compartments:   # the endemic state at abundance 1, in terms of the steady force of infection
  Sh: {initial: susceptible, label: Susceptible people}
  Es: {initial: rho * force * susceptible / (alpha_s + mu_h), label: "Exposed, short incubation"}
  El: {initial: (1 - rho) * force * susceptible / (alpha_l + mu_h), label: "Exposed, long incubation"}
  Ih: {initial: infectious, label: Infectious people}
  Rh: {initial: omega * infectious / (q + mu_h), label: Immune people}
  Sv: {initial: Nv * mu_v / (mu_v + beta_v * infectious / Nh), label: Susceptible mosquitoes}
  Iv: {initial: Nv * beta_v * infectious / (mu_v * Nh + beta_v * infectious), label: Infectious mosquitoes}
infected: [Es, El, Ih, Iv]
parameters:
  r0_start: {value: 1.1, label: R0 in the starting year}
  beta_h: {value: r0_start^2 * mu_v * Nh / (beta_v * Nv * time_infectious), label: Transmission to people, unit: per month, fixed_at_start: true, source: Derived from r0_start}
  beta_v: {value: 0.62, label: Transmission to mosquitoes, unit: per month, source: "0.3 bites a day (Li, Osman and Teng, 2023) times the Imperial model's infectivity of 0.068"}
  mu_h: {value: 1 / (66.71 * 12), label: Human death rate, unit: per month, source: &thesis Agachew (undated)}
  mu_v: {value: 2.8, label: Mosquito death rate, unit: per month}
  rho: {value: 1, label: Share with short incubation, bounds: [0, 1], source: Falciparum has no long incubation}
  alpha_s: {value: 2.5, label: "Onset rate, short incubation", unit: per month, source: "12 days, as in the Imperial model"}
  alpha_l: {value: 0.084, label: "Onset rate, long incubation", unit: per month, source: Fatmawati and others (2021)}
  omega: {value: 0.16, label: Recovery rate, unit: per month}
  q: {value: 0.15, label: Loss of immunity, unit: per month}
  imports: {value: 0, label: Imported infections, unit: per person per month, bounds: [0, 1], source: Assumed}
  Nh: {value: 100000, label: People}
  Nv: {value: Nh, label: Mosquitoes, fixed_at_start: true, source: Assumed}
  net_effect: {value: 1, label: Bites stopped at full net coverage, bounds: [0, 1], source: *thesis}
  treatment_effect: {value: 1, label: Extra recovery at full treatment, unit: per month, source: *thesis}
  spray_effect: {value: 1, label: Extra mosquito deaths at full spraying, unit: per month, source: *thesis}
inputs:
  abundance: 1   # exp(season + trend + climate), tabulated by the calibration
definitions:
  h: (1 - net_effect * u1) * beta_h * Sh * Iv / Nh
  v: (1 - net_effect * u1) * beta_v * Sv * Ih / Nh
  # For the start: the months that one infection spends infectious, and not susceptible.
  time_infectious: (rho * alpha_s / (alpha_s + mu_h) + (1 - rho) * alpha_l / (alpha_l + mu_h)) / (omega + mu_h)
  time_away: rho / (alpha_s + mu_h) + (1 - rho) / (alpha_l + mu_h) + time_infectious * (1 + omega / (q + mu_h))
  saturation: time_away + beta_v * time_infectious / mu_v
  excess: beta_h * beta_v * Nv * time_infectious / (mu_v * Nh) - 1 + imports * saturation
  force: (abs(excess) + excess + 4 * saturation * imports / (sqrt(excess^2 + 4 * saturation * imports) + abs(excess) + 1e-300)) / (2 * saturation)
  susceptible: Nh / (1 + time_away * force)
  infectious: time_infectious * force * susceptible
flows:
  - {from: Sh, to: Es, rate: rho * h, new_infection: true}
  - {from: Sh, to: El, rate: (1 - rho) * h, new_infection: true}
  - {from: Sh, to: Es, rate: rho * imports * Sh}
  - {from: Sh, to: El, rate: (1 - rho) * imports * Sh}
  - {name: onset_short, from: Es, to: Ih, rate: alpha_s * Es}
  - {name: onset_long, from: El, to: Ih, rate: alpha_l * El}
  - {from: Ih, to: Rh, rate: (omega + treatment_effect * u2) * Ih}
  - {from: Rh, to: Sh, rate: q * Rh}
  - {to: Sh, rate: mu_h * Nh}
  - {from: Sh, rate: mu_h * Sh}
  - {from: Es, rate: mu_h * Es}
  - {from: El, rate: mu_h * El}
  - {from: Ih, rate: mu_h * Ih}
  - {from: Rh, rate: mu_h * Rh}
  - {to: Sv, rate: mu_v * Nv * abundance}
  - {from: Sv, to: Iv, rate: v, new_infection: true}
  - {from: Sv, rate: (mu_v + spray_effect * u3) * Sv}
  - {from: Iv, rate: (mu_v + spray_effect * u3) * Iv}
cases: [onset_short, onset_long]
prevalence: Ih
controls:
  u1: {max: 1, weight: 60, label: ITNs}
  u2: {max: 1, weight: 100, label: Treatment, reach: treatment_effect * u2 * Ih}
  u3: {max: 1, weight: 80, label: IRS}
objective:
  burden: 80 * Es + 60 * El + 60 * Ih + 100 * Iv
  horizon: 12
  note: Controls come on top of whatever is already in place. The thesis assumes that nets at full coverage stop every bite, which no real programme achieves.
reproduction:
  at: {imports: 0}
  note: R0 describes local transmission, so it is taken without imported infections.
