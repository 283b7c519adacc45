name: two_latency
label: Two-latency model, Kabridahar
source: Agachew (undated), Mathematical Modelling of Malaria Transmission Dynamics with Optimal Control Strategies, MSc thesis, Addis Ababa University
notes:
  - "Assumed: a control horizon of 12 months; the thesis states none."
  - "Inferred: Nv is constant, as the printed adjoints treat it. The thesis fits with Nv = 100,000 and runs its controls with 10,000."
time_unit: month
compartments:
  Sh: {initial: 174585, label: Susceptible people}
  Es: {initial: 1000, label: "Exposed, short incubation"}
  El: {initial: 750, label: "Exposed, long incubation"}
  Ih: {initial: 59, label: Infectious people}
  Rh: {initial: 100, label: Immune people}
  Sv: {initial: 0.75 * Nv, label: Susceptible mosquitoes}
  Iv: {initial: 0.25 * Nv, label: Infectious mosquitoes}
infected: [Es, El, Ih, Iv]
parameters:
  beta_h: {value: 0.0203, label: Transmission to people, unit: per month}
  beta_v: {value: 10.4482, label: Transmission to mosquitoes, unit: per month}
  mu_h: {value: 1 / (66.71 * 12), label: Human death rate, unit: per month}
  mu_v: {value: 2, label: Mosquito death rate, unit: per month}
  rho: {value: 0.0527, label: Share with short incubation, bounds: [0, 1]}
  alpha_s: {value: 0.00524, label: "Onset rate, short incubation", unit: per month}
  alpha_l: {value: 0.00012, label: "Onset rate, long incubation", unit: per month}
  omega: {value: 0.10526, label: Recovery rate, unit: per month}
  q: {value: 0.017, label: Loss of immunity, unit: per month}
  Nh: {value: 176494, label: People}
  Nv: {value: 100000, label: Mosquitoes}
  net_effect: {value: 1, label: Bites stopped at full net coverage, bounds: [0, 1]}
  treatment_effect: {value: 1, label: Extra recovery at full treatment, unit: per month}
  spray_effect: {value: 1, label: Extra mosquito deaths at full spraying, unit: per month}
definitions:
  h: (1 - net_effect * u1) * beta_h * Sh * Iv / Nh
  v: (1 - net_effect * u1) * beta_v * Sv * Ih / Nh
flows:
  - {name: infection_short, from: Sh, to: Es, rate: rho * h, new_infection: true}
  - {name: infection_long, from: Sh, to: El, rate: (1 - rho) * h, new_infection: true}
  - {from: Es, to: Ih, rate: alpha_s * Es}
  - {from: El, to: Ih, rate: alpha_l * El}
  - {from: Ih, to: Rh, rate: (omega + treatment_effect * u2) * Ih}
  - {from: Rh, to: Sh, rate: q * Rh}
  - {to: Sh, rate: mu_h * Nh}
  - {from: Sh, rate: mu_h * Sh}
  - {from: Es, rate: mu_h * Es}
  - {from: El, rate: mu_h * El}
  - {from: Ih, rate: mu_h * Ih}
  - {from: Rh, rate: mu_h * Rh}
  - {to: Sv, rate: mu_v * Nv}
  - {from: Sv, to: Iv, rate: v, new_infection: true}
  - {from: Sv, rate: (mu_v + spray_effect * u3) * Sv}
  - {from: Iv, rate: (mu_v + spray_effect * u3) * Iv}
cases: [infection_short, infection_long]
prevalence: Ih
controls:
  u1: {max: 1, weight: 60, label: ITNs}
  u2: {max: 1, weight: 100, label: Treatment, reach: treatment_effect * u2 * Ih}
  u3: {max: 1, weight: 80, label: IRS}
strategies: {"1": [u2, u3], "2": [u1, u3], "3": [u1, u2, u3]}
objective:
  burden: 80 * Es + 60 * El + 60 * Ih + 100 * Iv
  horizon: 12
  note: The thesis assumes that nets at full coverage stop every bite, which no real programme achieves.
