"""The site: picking layers, and drawing on the map."""
