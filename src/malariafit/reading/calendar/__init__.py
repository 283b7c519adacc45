"""What a cell, or a column of cells, says about time."""
