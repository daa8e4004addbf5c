"""The paper's discrete solutions: steps, meshes, growth constants and blow-up times."""
