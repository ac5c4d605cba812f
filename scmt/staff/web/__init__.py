"""`scmt serve`: pages and a JSON API over the service, which alone decides who may do what.

Every route that shows data needs a session, every posted form needs its CSRF token, and every value is escaped.
"""
