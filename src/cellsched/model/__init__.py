"""Plain data that checks itself: instances, plans, schedules and results."""
