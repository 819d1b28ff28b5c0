"""The planner's workbook, in and out."""
