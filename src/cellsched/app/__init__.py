"""The planner's window: a server on this computer, and its page. It only calls the library.

server.py listens, guard.py admits, and routes.py hands each request to the office. That opens workbooks, and has a desk
for the open one. calls.py lists what the page can ask of a desk.
"""
