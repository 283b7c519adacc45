# For planning campaigns. docs/priors.md gives the source or reason for each prior. Those of the campaigns' effects,
# of the place and of the share reported are in the modules of interventions/ and in workflow/ingest/programmes.py.
defaults:
  model: programme
  observe: new_cases
  noise: negative_binomial
  streaks: true
  noise_changes: true
  harmonics: 3
  knots: 10
  lead_years: 1
  climate: {rainfall: 1, temperature: 1}
  priors:
    eir0: lognormal(3, 2)
    imported: logitnormal(0.002, 1.5)
    other_fevers: lognormal(2.5, 0.9)
    found_early: logitnormal(0.5, 1.5)
    trend_memory: lognormal(0.8, 0.7)
  sources:
    eir0: "malariafit's default: from 0.06 to 150 bites a year"
    imported: malariafit's default
    other_fevers: >-
      Malaria causes 38% of the fevers with parasites in under-fives at public clinics, with much variation (Dalrymple and
      others, 2019)
    found_early: "malariafit's default: anything from 5% to 95%"
    trend_memory: Chosen on half of 36 Ugandan districts
variants:
  falciparum: {}
  imports:
    priors:
      imported: logitnormal(0.1, 1.5)
    sources: {imported: malariafit's default}
refuses:
  vivax: >-
    plans are for falciparum. Vivax relapses, which this model lacks, so it would overstate what campaigns do.
    Use `malariafit run --recipe vivax` for a fit and a forecast.
