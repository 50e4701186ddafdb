"""The panel, the figures and the report of the topic `loads`."""
