"""What interventions are made of: campaigns, products, rounds on a grid of days, and the mosquito's feeding cycle."""
