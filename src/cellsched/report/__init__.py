"""What people look at: summary figures, the Gantt chart and the HTML page."""
