name: immigration
label: Immigration model, Karonga
source: Mwamtobe, Abelman, Tchuenche and Kasambara (2014), Optimal (Control of) Intervention Strategies for Malaria Epidemic in Karonga District, Malawi
notes:
  - "Repaired: Table 11 lists theta twice. We read 0.3 as migration and 0.35 as the biting rate."
  - "Repaired: equation 1 removes infectious mosquitoes from Ev, which drives it negative. We follow equations 9 and 45."
  - "Assumed: the split of the starting totals, all weights, and a horizon of 4. None is published."
  - "Assumed: the rates stand as printed, though some look daily and some yearly. We call the unit a year."
time_unit: year
compartments:
  Sh: {initial: 18000, label: Susceptible people}
  Eh: {initial: 1000, label: Exposed people}
  Ih: {initial: 1000, label: Infectious people}
  Rh: {initial: 0, label: Immune people}
  Sv: {initial: 3000, label: Susceptible mosquitoes}
  Ev: {initial: 250, label: Exposed mosquitoes}
  Iv: {initial: 250, label: Infectious mosquitoes}
infected: [Eh, Ih, Ev, Iv]
parameters:
  Lam_h: {value: 0.02326, label: Births}
  theta: {value: 0.3, label: Immigration rate}
  kappa: {value: 0.003, label: Share of immigrants who are exposed, bounds: [0, 1]}
  mu_h: {value: 0.04326, label: Human death rate}
  delta_h: {value: 0.03454, label: Malaria death rate}
  alpha_h: {value: 1 / 17, label: Onset rate in people}
  beta_vh: {value: 0.0833, label: Chance that a bite infects a person, bounds: [0, 1]}
  beta_hv: {value: 0.0375, label: Chance that a bite infects a mosquito, bounds: [0, 1]}
  bite: {value: 0.35, label: Biting rate}
  rho: {value: 0.035, label: Share who recover with immunity, bounds: [0, 1]}
  phi: {value: 0.3, label: Recovery rate}
  psi: {value: 0.0018, label: Loss of immunity}
  eta: {value: 0.4, label: Extra recovery at full treatment}
  tau: {value: 0.01, label: Extra mosquito deaths at full spraying}
  Lam_v: {value: 1000, label: Mosquito recruitment}
  mu_v: {value: 0.1429, label: Mosquito death rate}
  alpha_v: {value: 0.1, label: Onset rate in mosquitoes}
definitions:
  Nh: Sh + Eh + Ih + Rh
  g: phi + eta * u2
  D: mu_v + tau * u3
flows:
  - {to: Sh, rate: Lam_h + (1 - kappa) * theta * Nh}
  - {to: Eh, rate: kappa * theta * Nh}
  - {name: infection, from: Sh, to: Eh, rate: (1 - u1) * beta_vh * bite * Iv * Sh / Nh, new_infection: true}
  - {from: Eh, to: Ih, rate: alpha_h * Eh}
  - {from: Ih, to: Sh, rate: (1 - rho) * g * Ih}
  - {from: Ih, to: Rh, rate: rho * g * Ih}
  - {from: Rh, to: Sh, rate: psi * Rh}
  - {from: Sh, rate: mu_h * Sh}
  - {from: Eh, rate: mu_h * Eh}
  - {from: Ih, rate: (mu_h + delta_h) * Ih}
  - {from: Rh, rate: mu_h * Rh}
  - {to: Sv, rate: Lam_v}
  - {from: Sv, to: Ev, rate: beta_hv * bite * Ih * Sv / Nh, new_infection: true}
  - {from: Ev, to: Iv, rate: alpha_v * Ev}
  - {from: Sv, rate: D * Sv}
  - {from: Ev, rate: D * Ev}
  - {from: Iv, rate: D * Iv}
cases: [infection]
prevalence: Ih
controls:
  u1: {max: 1, weight: 100, label: Bed nets}
  u2: {max: 1, weight: 100, label: Treatment, reach: u2 * Ih}
  u3: {max: 1, weight: 100, label: Spraying}
objective: {burden: Eh + Ih + Sv + Ev + Iv, horizon: 4}
reproduction:
  at: {theta: 0}
  note: R0 is taken at theta = 0. With immigration, exposed people keep arriving, so there is no disease-free state and R0 is not a threshold.
