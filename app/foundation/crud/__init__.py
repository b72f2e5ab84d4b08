"""One declaration per model gives pages, API, permissions and a menu entry."""
