name: climate
label: Climate model
source: Keno, Dano and Makinde (2022), Modeling and Optimal Control Analysis for Malaria Transmission with Role of Climate Variability
notes:
  - "Inferred: a control horizon of 180 days, which section 6.1 treats as the whole campaign."
  - "Repaired: equation 60 exchanges the state and control weights. We follow equation 57, as the printed adjoints do."
time_unit: day
compartments:
  Sh: {initial: 120, label: Susceptible people}
  Eh: {initial: 20, label: Exposed people}
  Ih: {initial: 10, label: Infectious people}
  Rh: {initial: 5, label: Immune people}
  Sm: {initial: 400, label: Susceptible mosquitoes}
  Em: {initial: 60, label: Exposed mosquitoes}
  Im: {initial: 30, label: Infectious mosquitoes}
  Temp: {initial: 16.1, label: Temperature in °C}
infected: [Eh, Ih, Em, Im]
parameters:
  Psi: {value: 0.071, label: Human recruitment, unit: per day}
  mu_h: {value: 0.00004, label: Human death rate, unit: per day}
  delta: {value: 0.068, label: Malaria death rate, unit: per day}
  gamma_h: {value: 0.0035, label: Recovery rate, unit: per day}
  omega_h: {value: 0.09, label: Loss of immunity, unit: per day}
  alpha_h: {value: 0.058, label: Onset rate in people, unit: per day}
  alpha_m: {value: 0.055, label: Onset rate in mosquitoes, unit: per day}
  mu_m: {value: 0.05, label: Mosquito death rate, unit: per day}
  Phi0: {value: 0.041, label: Mosquito recruitment, unit: per day}
  Phi1m: {value: 0.09, label: Rise in recruitment with heat, unit: per day}
  beta0h: {value: 0.03, label: Transmission to people}
  beta1h: {value: 0.05, label: Rise in transmission to people}
  beta0m: {value: 0.04, label: Transmission to mosquitoes}
  beta1m: {value: 0.07, label: Rise in transmission to mosquitoes}
  zs: {value: 0.06, label: Saturation in infectious mosquitoes}
  ms: {value: 0.04, label: Saturation in infectious people}
  m: {value: 0.08, label: Rain for each degree, unit: mm}
  r: {value: 0.007, label: Rate of warming, unit: per day}
  T0: {value: 16, label: Lowest temperature, unit: °C}
  Tmax: {value: 28, label: Highest temperature, unit: °C}
definitions:
  k: (1 + m) * (Temp - T0) / Tmax
  bh: beta0h + beta1h * k
  bm: beta0m + beta1m * k
  Phi: Phi0 + Phi1m * k
flows:
  - {to: Sh, rate: Psi}
  - {name: infection, from: Sh, to: Eh, rate: (1 - u1) * bh * Sh * Im / (1 + zs * Im), new_infection: true}
  - {from: Eh, to: Ih, rate: alpha_h * Eh}
  - {from: Ih, to: Rh, rate: (gamma_h + u2) * Ih}
  - {from: Rh, to: Sh, rate: omega_h * Rh}
  - {from: Sh, rate: mu_h * Sh}
  - {from: Eh, rate: mu_h * Eh}
  - {from: Ih, rate: (mu_h + delta) * Ih}
  - {from: Rh, rate: mu_h * Rh}
  - {to: Sm, rate: Phi}
  - {from: Sm, to: Em, rate: (1 - u1) * bm * Sm * Ih / (1 + ms * Ih), new_infection: true}
  - {from: Em, to: Im, rate: alpha_m * Em}
  - {from: Sm, rate: (mu_m + u3) * Sm}
  - {from: Em, rate: (mu_m + u3) * Em}
  - {from: Im, rate: (mu_m + u3) * Im}
  - {to: Temp, rate: r * (1 - Temp / Tmax) * (Temp - T0)}
cases: [infection]
prevalence: Ih
outputs: {Rain: 11 + m * (Temp - 16.1)}
controls:
  u1: {max: 1, weight: 60, label: Bed nets}
  u2: {max: 1, weight: 100, label: Treatment, reach: u2 * Ih}
  u3: {max: 1, weight: 80, label: Spraying}
strategies: {A: [u1, u2], B: [u1, u3], C: [u2, u3], D: [u1, u2, u3]}
objective: {burden: 80 * Eh + 60 * Ih + 100 * Im, horizon: 180}
reproduction:
  at: {Temp: T0}
  also: {r0_at_tmax: {Temp: Tmax}}
  note: R0 and stability are taken with the temperature held at T0.
