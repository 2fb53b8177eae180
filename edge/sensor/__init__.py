"""The single-unit sensor: four arcs on a small circle, of which one opposite pair records."""
