name: ross_macdonald
label: Ross-Macdonald model
source: Smith and others (2012), Ross, Macdonald, and a theory for the dynamics and control of mosquito-transmitted pathogens
notes:
  - "Macdonald's R0, from person to person, is r0_squared: m a^2 b c exp(-g n) / (r g)."
  - "The values are round, typical ones of our choosing. There is no immunity and no superinfection."
time_unit: day
per_head: true
compartments:
  S: {initial: 1 - x_start, label: Share of people uninfected}
  X: {initial: x_start, label: Share of people infected}
  Z: {initial: a * c * x_start * exp(-g * n) / (g + a * c * x_start), label: Share of mosquitoes infectious}
infected: [X, Z]
parameters:
  m: {value: 2, label: Mosquitoes a person}
  a: {value: 0.3, label: Bites on people, unit: a mosquito a day}
  b: {value: 0.5, label: Chance that a bite infects a person, bounds: [0, 1]}
  c: {value: 0.1, label: Chance that a bite infects a mosquito, bounds: [0, 1]}
  r: {value: 1/200, label: Recovery rate, unit: a day}
  g: {value: 0.1, label: Mosquito death rate, unit: a day}
  n: {value: 10, label: Extrinsic incubation period, unit: days}
  x_start: {value: 0.01, label: Share of people infected at the start, bounds: [0, 1]}
inputs:
  abundance: 1   # the season and the trend, in a fit that has them
flows:
  - {name: infection, from: S, to: X, rate: m * abundance * a * b * Z * S, new_infection: true}
  - {name: recovery, from: X, to: S, rate: r * X}
  - {to: Z, rate: a * c * X * (exp(-g * n) - Z), new_infection: true}
  - {from: Z, rate: g * Z}
cases: [infection]
outputs:
  share_infected: X
  eir: 365.25 * m * abundance * a * Z                              # infectious bites a person a year
  vectorial_capacity: m * abundance * a^2 * exp(-g * n) / g
