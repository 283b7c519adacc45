"""What plans buy and cost, and the deaths and DALYs that they avert."""
