"""Partial pooling of a country's places. docs/hierarchy.md describes the method."""
