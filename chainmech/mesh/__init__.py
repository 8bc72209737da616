"""Make, read, refine and coarsen meshes."""
