# What is assumed of a place and of its campaigns' effects, unless it is given. Each is fitted if a past campaign bears
# on it, and drawn from this prior for plans if not. Any can be fixed under `set`, or given another prior.
field_nets:
  label: Field effect of nets
  prior: lognormal(0.7, 0.3)
  needed_by: nets
  source: >-
    A power on the effects seen in huts. Chosen to give the trials pooled by Pryce, Richardson and Lengeler (2018), and
    that of Accrombessi and others (2023); both seen second hand
field_spraying:
  label: Field effect of spraying
  prior: lognormal(0.42, 0.65)
  needed_by: spraying
  source: >-
    The same, for what spraying adds. Chosen to span Mozambique (Chaccour and others, 2021) and Uganda (Namuganga and
    others, 2021, and its follow-up)
field_smc:
  label: Field effect of seasonal drugs
  prior: logitnormal(0.86, 0.6)
  most: 1
  needed_by: smc
  source: The share of the drug's protection that children get. Chosen to give the trials pooled by Meremikwu and others (2012)
field_vaccine:
  label: Field effect of a vaccine
  prior: logitnormal(0.95, 0.6)
  most: 1
  needed_by: vaccine
  source: The same. Chosen to give the phase 3 trial of R21 (Datoo and others, 2024), seen second hand
resistance:
  label: Pyrethroid resistance
  prior: logitnormal(0.6, 0.9)
  most: 1
  needed_by: nets
  source: The share of mosquitoes that survive the bioassay. Our judgement; give your own
net_life:
  label: Median years that a net is kept
  prior: lognormal(1.64, 0.43)
  needed_by: nets
  source: The median and quartiles of 40 countries (Bertozzi-Villa and others, 2021)
treated:
  label: Share of episodes treated
  prior: logitnormal(0.35, 0.75)
  most: 1
  source: From 8% to 72% in 43 African countries (Galactionova and others, 2015)
