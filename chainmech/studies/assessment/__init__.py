"""Where and at what load a part fails, from its elastic energy. docs/assessing.md explains the method."""
