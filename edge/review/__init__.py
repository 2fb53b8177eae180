"""Finding a recording, paging through it, judging its detections and reporting on it."""
