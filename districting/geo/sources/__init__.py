"""Downloads from OpenStreetMap and from data portals."""
