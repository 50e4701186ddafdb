"""The scene: a side view of the water and of what stands in it, moving or as a still."""
