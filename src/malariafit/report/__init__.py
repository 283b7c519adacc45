"""Figures, pages, workbooks and manuscripts, made from result files alone."""
