"""Abaqus input files. meshio's reader knows no parts, instances or surfaces, and few of rubber's elements."""
