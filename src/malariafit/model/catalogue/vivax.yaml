name: vivax
label: Vivax with relapse and radical cure
source: Champagne and others (2022), doi 10.1016/j.mbs.2021.108750, as in the R package VivaxModelR
notes:
  - "Mosquitoes are not followed, so R0 is from person to person. With treatment it is the controlled number, Rc."
  - "Treatment acts at once, so a person whose blood stages are cured infects nobody."
  - "The run starts at rest under the force of infection force_start."
time_unit: day
per_head: true
compartments:
  S0: {initial: 1 - blood_start - liver_start, label: Susceptible}
  SL: {initial: liver_start, label: Liver stages alone}
  IL: {initial: both_share * blood_start, label: Blood and liver stages}
  I0: {initial: (1 - both_share) * blood_start, label: Blood stages alone}
infected: [IL, I0, SL]
parameters:
  lambda: {value: 0.01, label: Transmission rate, unit: a day, fixed_at_start: true}
  r: {value: 1/60, label: Clearance of blood stages, unit: a day}
  gamma: {value: 1/223, label: Clearance of liver stages, unit: a day}
  f: {value: 1/72, label: Relapse rate, unit: a day}
  alpha: {value: 0, label: Share cured of blood stages, bounds: [0, 1]}
  beta: {value: 0, label: Share of those with a radical cure, bounds: [0, 1]}
  delta: {value: 0, label: Imported infections, unit: a person a day, bounds: [0, 1], fixed_at_start: true}
  rho: {value: 1, label: "Share reported, outside a fit", bounds: [0, 1]}
  force_start: {value: 1e-4, label: Force of infection at the start, unit: a day}
inputs:
  abundance: 1   # the season and the trend, in a fit that has them
definitions:
  local: lambda * abundance * (IL + I0)
  x: local + delta
  new_blood: x * (S0 + SL) + f * SL   # infections and relapses
  # At rest under force_start. The last two are the blood stages, and the liver stages alone.
  both_share: (force_start + r) / (force_start + r + gamma)
  liver_for_each_new: (alpha * (1 - beta) + (1 - alpha) * both_share) / (force_start + f + gamma)
  new_start: force_start / (1 + force_start * (1 - alpha) / r - f * liver_for_each_new)
  blood_start: (1 - alpha) * new_start / r
  liver_start: liver_for_each_new * new_start
flows:
  - {from: S0, to: IL, rate: (1 - alpha) * local * S0, new_infection: true}
  - {from: S0, to: SL, rate: alpha * (1 - beta) * local * S0, new_infection: true}
  - {from: S0, to: IL, rate: (1 - alpha) * delta * S0}
  - {from: S0, to: SL, rate: alpha * (1 - beta) * delta * S0}
  - {from: SL, to: IL, rate: (1 - alpha) * (x + f) * SL}
  - {name: radical_cure, from: SL, to: S0, rate: alpha * beta * (x + f) * SL}
  - {from: I0, to: IL, rate: x * I0}
  - {from: IL, to: I0, rate: gamma * IL}
  - {from: IL, to: SL, rate: r * IL}
  - {from: SL, to: S0, rate: gamma * SL}
  - {from: I0, to: S0, rate: r * I0}
incidence: new_blood
prevalence: IL + I0
population: S0 + SL + IL + I0
outputs:
  share_infected: IL + I0
  relapses: f * SL
  share_relapses: f * SL / (new_blood + 1e-300)
  reported_per_1000: 365.25 * 1000 * rho * new_blood   # a year
reproduction:
  at: {delta: 0}
  note: R0 describes local transmission, so it is taken without imported infections.
