name: programme
label: Programme model
source: A compact form of the falciparum model of Griffin, Ferguson and Ghani (2014), with constants fitted to its equilibrium
notes:
  - "Assumed: the run starts at rest, with no nets but routine ones and no spraying, at the first known campaign or a year before the counts and surveys."
  - "Assumed: mosquitoes emerge at a rate that control does not change, and resistance does not grow."
time_unit: year
per_head: true
strata:
  age:
    young:   # under five
      people: 0.212
      biting: 0.36      # relative to an adult
      inflow: 0.225     # births, a head
      half_immune: 28.4   # the immunity that halves illness
      feverish: 1       # other fevers in which a test would find an infection, relative to this age's
      renewal: 1.6      # those who fall ill are the youngest of a group, whose immunity changes faster than its mean
      unprotected: (1 - shielded) * (1 - vaccinated)
      cleared: clearance
      I_before: 0       # what those who flow in bring with them
      C_before: 0
      I0_before: 0
      C0_before: 0
    older:
      people: 0.788
      biting: 0.88
      inflow: 0.0476    # ageing
      half_immune: 17.3
      feverish: 0.5
      renewal: 2.2
      unprotected: 1
      cleared: 0
      I_before: I[young]
      C_before: C[young]
      I0_before: I0[young]
      C0_before: C0[young]
  exposure:   # three points of a log-normal with variance 1.67
    low: {share: 1/6, bitten: 0.0475}
    middle: {share: 2/3, bitten: 0.445}
    high: {share: 1/6, bitten: 4.173}
compartments:
  I: {initial: I0, by: [age, exposure], label: Share infected}
  C: {initial: C0, by: [age, exposure], label: Immunity}
  E: {initial: eir_local, label: "Infectious bites at home, delayed"}
infected: [I, E]
parameters:
  eir0: {value: 10, label: Infectious bites without campaigns, unit: an adult a year}
  imported: {value: 0, label: Share of those bites had elsewhere, bounds: [0, 1]}
  treated: {value: 0.4, label: Share of episodes treated, bounds: [0, 1]}
  other_fevers: {value: 0, label: Fevers from other causes, unit: a child a year}
  found_early: {value: 0, label: Share of incidental infections found as they begin, bounds: [0, 1]}
  eir_local: {value: eir0 * (1 - imported), label: Infectious bites at home, unit: a year}
  eir_away: {value: eir0 * imported, label: Infectious bites elsewhere, unit: a year}
  b: {value: 0.56, label: Chance that a bite infects, bounds: [0, 1]}
  most_infections: {value: 36, label: Most infections, unit: a year}
  phi0: {value: 0.848, label: Share who fall ill without immunity, bounds: [0, 1]}
  r: {value: 1.825, label: Recovery rate, unit: a year}
  waning: {value: 1/30, label: Loss of immunity, unit: a year}
  cure: {value: 0.95, label: Share cured by treatment, bounds: [0, 1]}
  respite: {value: 15 / 365, label: Time safe after a cure, unit: years, source: "5 days of treatment, then 10 of artemether-lumefantrine"}
  delay: {value: 14, label: Rate of incubation, unit: a year, source: 26 days in the mosquito and the liver}
  x0: {value: sum(weight * I0 * (0.276 + 0.724 / (1 + C0 / 2.64))), label: Infectiousness at the start, fixed_at_start: true}
inputs:   # tabulated by the calibration; these values are for the start
  abundance: {value: 1, from: season}
  bite: {value: 1, from: mosquito_biting}
  death: {value: 1, from: mosquito_death}
  survival: {value: 1, from: incubation_survival}
  more_treated: {value: 0, from: treatment_change}
  shielded: {value: 0, from: children_shielded}
  clearance: {value: 0, from: children_cleared}
  vaccinated: {value: 0, from: children_vaccinated}
definitions:
  raw: b * (E + eir_away) * biting * bitten
  L: unprotected * raw / (1 + raw / most_infections)   # infections a year
  phi: phi0 / (1 + C / half_immune * sqrt(abs(C) / half_immune))   # the share who fall ill
  cured: cure * (treated + more_treated)
  caught: L / (1 + L * phi * cured * respite)      # less those that a recent cure prevents
  # Other fevers with parasites. A test finds new infections more easily than old ones, so they follow prevalence or new
  # infections, or something between. `recent` is the prevalence that today's new infections would keep up.
  recent: caught * (1 - I) * (1 - phi * cured) / (r + inflow)
  incidental: other_fevers * feverish * (found_early * recent + (1 - found_early) * I)
  weight: 0.1 * people * biting * share * bitten / sum(people * biting)
  x: sum(weight * I * (0.276 + 0.724 / (1 + C / 2.64)))   # the chance that a bite infects the mosquito
  # Mosquitoes live about a week, so they keep pace with the rest. Both are relative to the start.
  M: abundance / death
  V: M * bite * (x / x0) * survival / death        # the infectious ones
  # The same at rest, for the start: the young first, then the older.
  raw0: b * eir0 * biting * bitten
  L0: raw0 / (1 + raw0 / most_infections)
  C0: (L0 + inflow * C0_before) / (inflow + waning)
  ill0: phi0 / (1 + (C0 / half_immune)^1.5)
  caught0: L0 / (1 + L0 * ill0 * cure * treated * respite)
  I0: (caught0 * (1 - ill0 * cure * treated) + inflow * I0_before) / (caught0 + inflow + r)
flows:
  - {to: I, rate: caught * (1 - phi * cured - I), new_infection: true}
  - {to: I, rate: inflow * I_before}
  - {from: I, rate: (inflow + r + cleared) * I}
  - {to: C, rate: renewal * (L + inflow * C_before)}
  - {from: C, rate: renewal * (inflow + waning) * C}
  - {to: E, rate: delay * eir_local * bite * V, new_infection: true}
  - {from: E, rate: delay * E}
# What a clinic would confirm: episodes, which the infected can have again, and other fevers with incidental parasites.
incidence: sum(people * share * (caught * phi + incidental))
prevalence: 0.924 * sum(share * I) / 2          # by microscopy, at ages 2 to 10
population: "1"
outputs:
  episodes: sum(people * share * caught * phi, exposure)
  patent: 0.924 * sum(share * I, exposure)      # prevalence by microscopy
  infectiousness: x
  eir: E + eir_away
reproduction:
  at: {eir_away: 0}
  note: R0 describes local transmission, so it is taken without bites had elsewhere.
