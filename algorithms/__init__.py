"""Planning, in local metres. No files, no QGIS, no network."""
