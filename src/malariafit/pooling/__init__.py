"""Partial pooling of a country's places. docs/pooling.md describes the method."""
