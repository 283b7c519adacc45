# US dollars of the year given, not inflated, for one unit delivered. Override any under `prices` in config.yaml.
# `uncertainty` is the standard deviation of the log. Only `treatment` has an interval in its source; the others are our
# judgement from how far the R package treasure, MINT and Nigeria's budgeting tool differ.
pyrethroid:
  price: 3.52
  uncertainty: 0.2
  year: 2024
  source: 2.02 a net (Global Fund) and 1.50 to deliver (Sherrard-Smith and others, 2022), as in the R package treasure
pbo: {price: 4.13, uncertainty: 0.2, year: 2024, source: "2.63 a net and 1.50 to deliver, as for pyrethroid nets"}
chlorfenapyr: {price: 4.20, uncertainty: 0.2, year: 2024, source: "2.70 a net and 1.50 to deliver, as for pyrethroid nets"}
pyriproxyfen: {price: 4.20, uncertainty: 0.2, year: 2024, source: "Assumed to be that of chlorfenapyr nets"}
actellic: &spray
  price: 7.44
  uncertainty: 0.25
  year: 2020
  source: The mean of 16 countries of the President's Malaria Initiative, as in the R package treasure, for any insecticide
sumishield: *spray
fludora_fusion: *spray
bendiocarb: *spray
spaq: {price: 0.91, uncertainty: 0.3, year: 2016, source: "Gilmartin and others (2021), as in the R package treasure"}
r21:
  price: 21.00
  uncertainty: 0.2
  year: 2023
  source: Three doses at 4.00, each with 1.52 of supplies and 1.48 to deliver, as in the R package treasure
rtss: {price: 39.06, uncertainty: 0.2, year: 2023, source: "Three doses at 10.02, with the same supplies and delivery"}
treatment:
  price: 5.84
  uncertainty: 0.55
  year: 2009
  source: >-
    The median for an uncomplicated case, from 2.36 to 23.65, in White, Conteh, Cibulskis and Ghani, Costs and
    cost-effectiveness of malaria control interventions (2011). It includes the ACT, but not the test
act: {price: 1.53, uncertainty: 0.3, year: 2024, source: "1.22 a course and 0.31 to deliver, in Nigeria's budgeting tool (PATH)"}
rdt: {price: 0.58, uncertainty: 0.2, year: 2024, source: "0.46 a test and 0.12 to deliver, in Nigeria's budgeting tool (PATH)"}
outreach:
  price: 6.86
  uncertainty: 0.5
  year: 2013
  source: >-
    A year of paid community health workers, for each person covered, in McCord, Liu and Singh, Deployment of community
    health workers across rural sub-Saharan Africa (2013). They also treat other illnesses, which is not credited
