"""PNG pictures. They need no display, and leave the settings of matplotlib as they were."""
