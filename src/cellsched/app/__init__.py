"""The planner's window: a server on this computer, and its page. It only calls the library.

server.py listens, guard.py admits, and routes.py hands each request to the desk of the open workbook (desk.py).
"""
