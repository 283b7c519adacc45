name: vector_bias
label: Vector-bias model, DR Congo
source: Li, Osman and Teng (2023), Optimal control analysis of a malaria transmission model with applications to Democratic Republic of Congo
notes:
  - "Repaired: d1 = 1/62 as in section 5.1, not the 1/65 of Table 2. Only it returns the published R0."
  - "Repaired: mosquito infection includes nu, as in equation 1. The 2 years of section 5.1 are 1/rho, not 1/gamma."
  - "Inferred: a control horizon of 5 years, the paper's forecast span and the only one that fits its Table 4."
time_unit: year
compartments:   # the paper's state in 2020
  Sh: {initial: 3e7, label: Susceptible people}
  Ih: {initial: 22590646, label: Infectious people}
  Rh: {initial: 3.4e7, label: Immune people}
  Sm: {initial: 5e6, label: Susceptible mosquitoes}
  Im: {initial: 3e5, label: Infectious mosquitoes}
infected: [Ih, Im]
parameters:
  Lam1: {value: 3.67e6, label: Births, unit: per year}
  Lam2: {value: 8e8, label: Mosquito recruitment, unit: per year}
  sigma: {value: 109.5, label: Biting rate, unit: per year}
  beta1: {value: 0.01, label: Chance that a bite infects a person, bounds: [0, 1]}
  beta2: {value: 0.3, label: Chance that a bite infects a mosquito, bounds: [0, 1]}
  d1: {value: 1 / 62, label: Human death rate, unit: per year}
  d2: {value: 365 / 15, label: Mosquito death rate, unit: per year}
  gamma: {value: 0.2336, label: Recovery rate, unit: per year}
  rho: {value: 0.5, label: Loss of immunity, unit: per year}
  alpha: {value: 0.0033, label: Malaria death rate, unit: per year}
  nu: {value: 1.9, label: Attraction to infectious people}
  tau: {value: 0.8, label: Extra recovery at full treatment, unit: per year}
  c: {value: 0.8, label: Extra mosquito deaths at full spraying, unit: per year}
  delta: {value: 0.4, label: Immunisation at full vaccination, unit: per year}
  net_effect: {value: 1, label: Bites stopped at full net coverage, bounds: [0, 1]}
definitions:
  W: nu * Ih + Sh + Rh
  bites: sigma * (1 - net_effect * u2)
flows:
  - {to: Sh, rate: Lam1}
  - {name: infection, from: Sh, to: Ih, rate: bites * beta1 * Sh * Im / W, new_infection: true}
  - {from: Sh, to: Rh, rate: delta * u1 * Sh}
  - {from: Ih, to: Rh, rate: (gamma + tau * u3) * Ih}
  - {from: Rh, to: Sh, rate: rho * Rh}
  - {from: Sh, rate: d1 * Sh}
  - {from: Ih, rate: d1 * Ih}
  - {name: malaria_death, from: Ih, rate: alpha * Ih}
  - {from: Rh, rate: d1 * Rh}
  - {to: Sm, rate: Lam2}
  - {from: Sm, to: Im, rate: bites * beta2 * nu * Sm * Ih / W, new_infection: true}
  - {from: Sm, rate: (d2 + c * u4) * Sm}
  - {from: Im, rate: (d2 + c * u4) * Im}
cases: [infection]
controls:
  u1: {max: 0.4, weight: 100, label: Vaccine, reach: u1 * Sh}
  u2: {max: 0.89, weight: 80, label: ITNs}
  u3: {max: 0.88, weight: 240, label: Treatment, reach: u3 * Ih}
  u4: {max: 1, weight: 70, label: IRS}
strategies:
  A: [u1]
  B: [u2]
  C: [u3]
  D: [u4]
  E: [u1, u2]
  F: [u1, u3]
  G: [u1, u4]
  H: [u2, u3]
  I: [u2, u4]
  J: [u3, u4]
  K: [u1, u2, u3]
  L: [u1, u2, u4]
  M: [u1, u3, u4]
  N: [u2, u3, u4]
  O: [u1, u2, u3, u4]
objective:
  burden: 100 * Ih + 100 * Im
  horizon: 5
  note: The paper assumes that a net stops every bite on the person under it, which no real programme achieves.
