"""report.html, for a run, a sweep or a comparison."""
