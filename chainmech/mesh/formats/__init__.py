"""Readers of mesh files. Each gives a `RawMesh`: what the file says, not yet checked."""
