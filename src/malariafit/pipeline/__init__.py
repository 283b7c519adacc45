"""The stages of one place's analysis: typed inputs in, typed results out. `stages` lists them."""
