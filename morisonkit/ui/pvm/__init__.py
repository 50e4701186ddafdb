"""The panel, the figures and the report of the perforated-ball velocity meter."""
