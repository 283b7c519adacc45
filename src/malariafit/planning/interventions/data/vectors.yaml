# From the R package malariasimulation, vector_parameters.R, which credits Griffin and others (2010) for the share of
# meals taken on people, and Sherrard-Smith and others (2019) for where the bites are. It gives no intervals.
gambiae: {on_people: 0.92, in_bed: 0.85, indoors: 0.90, deaths_a_day: 0.132}
arabiensis: {on_people: 0.71, in_bed: 0.80, indoors: 0.86, deaths_a_day: 0.132}
funestus: {on_people: 0.94, in_bed: 0.78, indoors: 0.87, deaths_a_day: 0.112}
