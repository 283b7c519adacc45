"""One place's malaria programme: all its interventions together, with their products and their joint effect."""
