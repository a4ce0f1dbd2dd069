"""From features to the parts of a site: areas, zones, launch points and the shore."""
