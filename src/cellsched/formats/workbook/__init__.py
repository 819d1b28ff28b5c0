"""The planner's workbook, in and out.

Every layout gives the rows of `operations.py`, and `shape.py` alone decides whether they make a line or a shop. A
reader warns only of what cannot change the plan. For anything else it calls `Context.ask`, which returns the planner's
answer or files a question, and goes on. List the literal reading first: `convert` writes that one into its workbooks.
"""
