"""The fit to smooth specimens, which deform evenly."""
