"""Lines and polygons from GIS files."""
