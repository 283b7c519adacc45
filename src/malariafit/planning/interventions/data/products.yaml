# What each product does. A user can change any key, or add a product, under `products` in config.yaml.
#
# `uncertainty` is a standard deviation on the log odds of killing or protecting. The sources give no intervals, so these
# are our judgement. They add to the interventions' field effects, for products that the place has not used.

nets:   # of mosquitoes that try to bite under a new net, by the share that survives pyrethroid; `lasts` is a mean, in years
  pyrethroid: &pyrethroid
    label: pyrethroid ITNs
    resistance: [0, 0.2, 0.4, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.98, 1]
    killed: [0.341, 0.324, 0.301, 0.271, 0.250, 0.222, 0.201, 0.173, 0.131, 0.086, 0.000]
    repelled: [0.637, 0.651, 0.668, 0.689, 0.704, 0.721, 0.732, 0.745, 0.759, 0.764, 0.746]
    lasts: [3.81, 3.64, 3.45, 3.23, 3.10, 2.96, 2.88, 2.78, 2.67, 2.59, 2.45]
    least_repelled: 0.24
    uncertainty: 0.1
    source: &nets >-
      The R package site (MIT), net_efficacy_adjusted.csv, which credits Sherrard-Smith and others, Optimising the
      deployment of vector control tools against malaria
    year: 2022
  pbo:
    label: PBO ITNs
    resistance: [0, 0.2, 0.4, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.98, 1]
    killed: [0.496, 0.481, 0.458, 0.423, 0.397, 0.356, 0.325, 0.284, 0.222, 0.165, 0.083]
    repelled: [0.500, 0.514, 0.535, 0.567, 0.590, 0.625, 0.649, 0.680, 0.721, 0.748, 0.767]
    lasts: [3.81, 3.57, 3.25, 2.82, 2.55, 2.23, 2.06, 1.87, 1.67, 1.55, 1.41]
    least_repelled: 0.24
    uncertainty: 0.15
    source: *nets
    year: 2022
  chlorfenapyr:
    label: chlorfenapyr ITNs
    resistance: [0, 0.2, 0.4, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.98, 1]
    killed: [0.542, 0.534, 0.522, 0.503, 0.487, 0.462, 0.441, 0.412, 0.360, 0.302, 0.190]
    repelled: [0.456, 0.464, 0.475, 0.494, 0.509, 0.532, 0.550, 0.577, 0.622, 0.667, 0.738]
    lasts: [3.81, 3.64, 3.45, 3.23, 3.10, 2.96, 2.88, 2.78, 2.67, 2.59, 2.45]
    least_repelled: 0.24
    uncertainty: 0.15
    source: *nets
    year: 2022
  pyriproxyfen:
    <<: *pyrethroid
    label: pyriproxyfen ITNs
    uncertainty: 0.15
    only_where_used: true
    source: >-
      Assumed to kill and repel as pyrethroid nets do. Pyriproxyfen sterilises mosquitoes, which the model lacks; in Benin
      these nets gave 0.86 (0.65 to 1.14) of the episodes with pyrethroid nets (Accrombessi and others, seen second hand)
    year: 2023

spraying:   # log odds in experimental huts: on the day of spraying, and their change each day
  actellic:
    label: IRS with Actellic
    mode_of_action: acetylcholinesterase inhibitor   # IRAC's group 1: organophosphates and carbamates
    killed: [2.025, -0.009]
    fed: [-2.222, 0.008]
    deterred: [-1.232, -0.009]
    uncertainty: 0.3
    source: &sprays >-
      The R package site (MIT), irs_insecticide_parameters.csv, which credits Sherrard-Smith and others, Systematic review
      of indoor residual spray efficacy and effectiveness against Plasmodium falciparum in Africa
    year: 2018
  sumishield: &sumishield
    label: IRS with SumiShield
    mode_of_action: neonicotinoid
    killed: [0.792, -0.007]
    fed: [-1.382, 0.009]
    deterred: [-0.458, -0.007]
    uncertainty: 0.3
    source: *sprays
    year: 2018
  fludora_fusion:
    <<: *sumishield
    label: IRS with Fludora Fusion
    only_where_used: true
    source: Assumed to act in huts as SumiShield, the other clothianidin spray, does in the R package site
    year: null
  bendiocarb:
    label: IRS with bendiocarb
    mode_of_action: acetylcholinesterase inhibitor
    killed: [1.095, -0.025]
    fed: [-1.278, 0.020]
    deterred: [-1.697, -0.025]
    uncertainty: 0.3
    source: *sprays
    year: 2018

smc:   # protection fades along a Weibull curve
  spaq:
    label: SMC
    cure: 0.9
    shape: 4.3
    days: 38.1
    uncertainty: 0.2
    source: The R package malariasimulation, drug_parameters.R, for sulfadoxine-pyrimethamine with amodiaquine
    year: 2014

vaccine:   # efficacy against infection, by years since the third dose, with no booster
  r21:
    label: R21 vaccine
    years: [0, 0.5, 1, 2, 3]
    efficacy: [0.82, 0.74, 0.70, 0.63, 0.55]
    uncertainty: 0.2
    source: Derived from the median parameters in the R package malariasimulation, which credits Schmit, Topazian and others
    year: 2024
  rtss:
    label: RTS,S vaccine
    years: [0, 0.5, 1, 2, 3]
    efficacy: [0.73, 0.40, 0.28, 0.22, 0.16]
    uncertainty: 0.2
    source: Derived from the median parameters in the R package malariasimulation, which credits White and others
    year: 2015
