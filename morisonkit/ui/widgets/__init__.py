"""The parts that panels are built from. Only these and the panels import ipywidgets."""
