"""Templates, styles and scripts of the pages; installed as `edge.web`."""
